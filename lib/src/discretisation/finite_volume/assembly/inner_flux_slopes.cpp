// The members of InnerFluxes that fill the Jacobian.
#include <cfloat>

#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"

namespace etdweno::detail {

void InnerFluxes::add_convection_slopes(int d, double t, const double* u, const Star& star) {
  const Lease up = mesh_.scratch.lease();
  const Lease down = mesh_.scratch.lease();
  laws_.convect(metrics_.faces(d), {metrics_.faces(d, 0), metrics_.faces(d, 1)}, d, 1, t,
                {u - mesh_.layout.stride[d], u}, {nullptr, up, down});
  add_over_area(metrics_, d, up, terms_.diffuses() ? star.up[d] : nullptr, star.up[d]);
  add_over_area(metrics_, d, down, terms_.diffuses() ? star.down[d] : nullptr, star.down[d]);
  assign(mesh_.whole(), up, from(up).plus(1, down));
  add_over_area(metrics_, d, up, nullptr, up);
  convection_rate_ += measure_inside(metrics_, from(up), metrics_.inverse_volume.data()).largest();
}

// A flux f that reads another field's value takes its mean on the face, and its gradient from the
// difference of the two cells.
void InnerFluxes::add_convection_slopes_in(int input, int d, double t, const double* u,
                                           const Star& star) {
  const bool of_gradient = input % Readings::inputs_per_field != 0;
  const Lease slopes = mesh_.scratch.lease();
  if (first_weight_[d] && !of_gradient) {
    const VectorSpace faces{mesh_.execution, mesh_.faces(d), mesh_.layout.storage, 1};
    const Lease weights = mesh_.scratch.lease();
    for (int side = 0; side < 2; ++side) {
      laws_.find_one_sided_flux(pairs(d, u), t, side, input, slopes);
      add_constant(faces, weights, first_weight_[d].data(), -side);
      multiply_entries(faces, slopes, slopes, weights);
      add_over_area(metrics_, d, slopes, nullptr, slopes);
      add_on_faces(metrics_, d, 1, slopes, {}, side == 0 ? star.up[d] : star.down[d]);
    }
    return;
  }
  laws_.find_convected_slope(metrics_.faces(d), d, t, input, {u - mesh_.layout.stride[d], u},
                             slopes);
  add_over_area(metrics_, d, slopes, nullptr, slopes);
  const Profile scale = of_gradient ? metrics_.along[d].inverse_distance : Profile{};
  add_on_faces(metrics_, d, of_gradient ? -1 : 0.5, slopes, scale, star.up[d]);
  add_on_faces(metrics_, d, of_gradient ? -1 : -0.5, slopes, scale, star.down[d]);
  if (of_gradient || !is_averaged_over_faces(terms_.flux[d])) return;
  // Simpson's rule gives each cell 1/6 of its own slope, and not 1/12 of both.
  for (int side = 0; side < 2; ++side) {
    laws_.find_one_sided_flux(pairs(d, u), t, side, input, slopes);
    add_over_area(metrics_, d, slopes, nullptr, slopes);
    for (double* entries : {star.up[d], star.down[d]})
      add_on_faces(metrics_, d, (1 - 2 * side) / 12.0, slopes, {}, entries);
  }
}

FluxInput InnerFluxes::input_along(int d, int reading, const double* potential_slopes,
                                   const Star& star) const {
  const bool is_u = reading < 0;
  return {is_u,
          !is_u && reading % Readings::inputs_per_field != 0,
          reading,
          {potential_slopes == nullptr ? nullptr : potential_slopes - mesh_.layout.stride[d],
           potential_slopes},
          metrics_.along[d].conductance.data(),
          is_u && monotone ? 0 : -DBL_MAX,
          star.up[d],
          star.down[d]};
}

void InnerFluxes::add_slopes_in(int field, bool own, double t, const double* u, const Star& star) {
  const auto has = [&](std::uint32_t bits) { return has_bit(bits, field); };
  const int value = Readings::inputs_per_field * field;
  const Lease of_potential =
      !own && has(terms_.potential.depends_on().fields) ? mesh_.scratch.lease() : Lease();
  if (of_potential != nullptr) {
    terms_.potential.slope_in(value, mesh_.execution, metrics_.centres(), time_, u, of_potential);
    mesh_.ghosts.fill_all_halos(of_potential, 1);
  }
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    const Dependence by_flux = terms_.convects() ? terms_.flux[d].depends_on() : Dependence{};
    if (!own && has(by_flux.fields)) add_convection_slopes_in(value, d, t, u, star);
    if (has(by_flux.field_gradients)) add_convection_slopes_in(value + 1 + d, d, t, u, star);
    if (own || !terms_.diffuses()) continue;
    const Dependence on = terms_.diffusivity_along(d).depends_on();
    put_tangential_gradients(d);
    if (has(on.fields) || of_potential != nullptr)
      laws_.differentiate_flux(pairs(d, u), t, input_along(d, value, of_potential, star));
    if (has(on.field_gradients))
      laws_.differentiate_flux(pairs(d, u), t, input_along(d, value + 1 + d, nullptr, star));
  }
}

// A law has no derivative in its own gradient, so the mobility is differenced: once with the u of
// all cells below the faces perturbed, and once with that of all cells above.
void InnerFluxes::difference_fluxes(double t, const double* u, double range, const Star& star) {
  const Lease perturbed_u = mesh_.scratch.lease();
  const Lease mobility = mesh_.scratch.lease();
  const Lease potential = terms_.potential ? mesh_.scratch.lease() : Lease();
  perturb(mesh_.execution, mesh_.whole().region, u, range, perturbed_u);
  mesh_.ghosts.fill_all_halos(perturbed_u, 1);
  const Lease rest = factored_ ? mesh_.scratch.lease() : Lease();
  if (factored_) find_in_cells(terms_.diffusivity[0], t, perturbed_u, rest);
  if (terms_.potential) {
    terms_.potential.value(mesh_.execution, metrics_.centres(), t, perturbed_u, potential);
    mesh_.ghosts.fill_all_halos(potential, 1);
  }
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    put_tangential_gradients(d);
    for (int side = 0; side < 2; ++side) {
      Pairs perturbed = pairs(d, u);
      const Index shift = side == 0 ? -mesh_.layout.stride[d] : 0;
      Pairs::State& state = perturbed.states.at(side);
      state = {state.places, perturbed_u + shift,
               (terms_.potential ? potential : perturbed_u) + shift, state.potential_slope,
               factored_ ? rest + shift : nullptr};
      laws_.find_mobility(perturbed, t, mobility);
      fill_conduction_slopes(metrics_, d, side, conduction_along(d, u),
                             {potential_slope(), mobility, u, perturbed_u},
                             side == 0 ? star.up[d] : star.down[d]);
    }
  }
}

// One pass over the cells finds the law's slope, and one functor over the faces the Jacobian.
void InnerFluxes::differentiate_fluxes(double t, const double* u, const Star& star) {
  const Lease slopes = mesh_.scratch.lease();
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    Pairs cells = pairs(d, u);
    put_tangential_gradients(d);
    if (!on_.gradients) {
      if (d == 0 || terms_.diffusivity.size() > 1) {
        terms_.diffusivity_along(d).slope(mesh_.execution, metrics_.centres(), t, u, slopes);
        mesh_.ghosts.fill_all_halos(slopes, 1);
      }
      cells.states[0].diffusivity_slope = slopes - mesh_.layout.stride[d];
      cells.states[1].diffusivity_slope = slopes;
    }
    laws_.differentiate_flux(cells, t, input_along(d, -1, potential_slope(), star));
  }
}

void InnerFluxes::linearise(double t, const double* u, double range, const Star& star) {
  if (terms_.potential && !(on_.u && terms_.drifts())) find_potential_slope(u);
  if (on_.gradients && !lags_gradient_) {
    difference_fluxes(t, u, range, star);
  } else if (on_.u || on_.gradients) {
    differentiate_fluxes(t, u, star);
  }
  assign(mesh_.whole(), conduction_.data(), {});

  for (int d = 0; d < mesh_.layout.dimension && terms_.diffuses(); ++d) {
    for (int side = 0; !on_.u && !on_.gradients && side < (star.up[d] == star.down[d] ? 1 : 2);
         ++side)
      fill_conduction_slopes(metrics_, d, side, conduction_along(d, u),
                             {potential_slope(), nullptr, u, nullptr},
                             side == 0 ? star.up[d] : star.down[d]);
    add_conduction(metrics_, d, mobility_[d].data(), conduction_.data());
  }
  convection_rate_ = 0;
  for (int d = 0; d < mesh_.layout.dimension && terms_.convects(); ++d)
    add_convection_slopes(d, t, u, star);
}

}  // namespace etdweno::detail
