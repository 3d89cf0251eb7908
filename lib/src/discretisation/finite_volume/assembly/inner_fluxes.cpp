#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "physics/tuning.hpp"

namespace etdweno::detail {

InnerFluxes::InnerFluxes(const Metrics& metrics, const MediumTerms& terms, Span data, Span bounds)
    : metrics_(metrics),
      mesh_(metrics.mesh),
      terms_(terms),
      on_(terms.diffusivity_depends_on()),
      laws_(mesh_.execution, terms, mesh_.layout.storage, mesh_.scratch) {
  made(conduction_);
  lags_gradient_ = on_.gradients && !on_.reads_fields() && falls_with_gradient(data);
  factor_diffusivity();
  if (mesh_.layout.dimension > 1 && terms.has_cross_fluxes()) cross.emplace(metrics, terms, bounds);
  for (int d = 0; d < mesh_.layout.dimension && terms.diffuses(); ++d) {
    made(mobility_[d]);
    if (mesh_.reach() > 1 && metrics.axes[d].even() && !on_.gradients && !terms.is_two_point)
      made(high_order_limit_[d]);
    if (terms.face_mean == FaceMean::one_sided) {
      made(first_weight_[d]);
      made(convected_[d]);
    }
    if (on_.u && on_.position && !on_.time && !on_.gradients && !on_.reads_fields())
      find_interfaces(d, data);
  }
}

void InnerFluxes::factor_diffusivity() {
  if (!on_.gradients || !on_.u || terms_.diffusivity.size() != 1) return;
  Term rest = terms_.diffusivity[0];
  const Law::GradientFactors factors = rest.law->gradient_factors(mesh_.layout.dimension);
  if (!factors.rest) return;
  rest.law = factors.rest;
  keep_parts_of_place(metrics_, rest);
  factored_ = Law::GradientFactors{factors.of_gradients, rest.law, factors.read};
}

// As in a p-Laplacian with p < 2. Newton's method overshoots on such a flux, as it does on a cube
// root. So the matrix holds the diffusivity's gradient fixed, which always converges (Kachanov's
// method).
bool InnerFluxes::falls_with_gradient(Span data) {
  const double size = data.width() > 0 ? data.width() : 1;
  const double level = data.low + scattered(1) * size;
  const Lease values = mesh_.scratch.lease();
  const auto total_at = [&](double gradient) {
    for (int number = 0; number < 6; ++number)
      add_constant(mesh_.whole(), laws_.gradient(number), nullptr, gradient);
    terms_.diffusivity[0].law->evaluate(
        mesh_.execution, {metrics_.centres(), 0, laws_.gradient(0), values, false, level, level,
                          laws_.gradient(0), mesh_.layout.storage});
    return measure_inside(metrics_, from(values)).sum;
  };
  const double gradient = size / (mesh_.layout.spacing[0] * mesh_.layout.global[0]);
  const double steeper = total_at(2 * gradient);
  const bool falls = steeper > 0 && steeper < total_at(gradient);
  total_at(0);  // directions that the grid lacks keep this
  return falls;
}

// In each row, the run of faces whose two cells differ in their diffusivity at some level of u.
void InnerFluxes::find_interfaces(int d, Span data) {
  const Lease values = mesh_.scratch.lease();
  const Array gaps = mesh_.make_array("etdweno::medium::interfaces");
  const VectorSpace faces{mesh_.execution, mesh_.faces(d), mesh_.layout.storage, 1};
  const Span around = data.widened(std::max(data.magnitude(), 1.0));
  for (int k = 0; k < 2 * trials; ++k) {
    const Term term =
        terms_.diffusivity_along(d).at_level(around.low + scattered(k / 2) * around.width());
    term.value(mesh_.execution, metrics_.beside_faces(d, k % 2), 0, gaps.data(), values);
    assign(faces, gaps.data(), from(gaps.data()).plus(1 - 2 * (k % 2), values));
  }
  close_faces(metrics_, d, gaps.data());
  std::vector<double> host(gaps.size());
  gaps.download(mesh_.execution, host.data(), gaps.size());
  RegionStore& runs = interfaces_[d].emplace(mesh_.execution, mesh_.faces(d).size, 1);
  for (const Segment& row : mesh_.face_rows(d).host_segments()) {
    Index first = 0;
    Index end = row.count;
    while (first < end && host[row.offset + first] == 0) ++first;
    while (first < end && host[row.offset + end - 1] == 0) --end;
    if (first == end) continue;
    first -= first % padding_unit;  // a law writes whole vectors
    runs.add_row(row.offset + first, std::min<Index>(padded(end), row.count) - first,
                 {row.index[0] + static_cast<int>(first), row.index[1], row.index[2]});
  }
  runs.finish(mesh_.execution);
}

bool InnerFluxes::high_order() const {
  return high_order_limit_[0] || high_order_limit_[1] || high_order_limit_[2];
}

void InnerFluxes::find_potential_slope(const double* u) {
  terms_.potential.slope(mesh_.execution, metrics_.centres(), time_, u, made(potential_slope_));
  clip_finite(mesh_.whole(), {0, HUGE_VAL}, potential_slope_.data());
  mesh_.ghosts.fill_all_halos(potential_slope_.data(), 1);
}

void InnerFluxes::find_gradients(const double* u) {
  for (int d = 0; d < mesh_.layout.dimension && mesh_.layout.dimension > 1; ++d) {
    const auto find = [&](int number, const double* values) {
      find_gradient(metrics_, d, values, made(gradients_[number]));
      mesh_.ghosts.fill_all_halos(gradients_[number].data(), 1);
    };
    if (reads_gradient(d) || (!terms_.potential && reads_gradient(3 + d))) find(d, u);
    if (!terms_.potential) gradients_[3 + d] = gradients_[d];
    if (terms_.potential && reads_gradient(3 + d)) find(3 + d, potential(u));
  }
}

void InnerFluxes::put_tangential_gradients(int d) const {
  const VectorSpace faces{mesh_.execution, mesh_.faces(d), mesh_.layout.storage, 1};
  for (int number = 0; number < 6; ++number) {
    const double* cells = gradient(number);
    if (number % 3 == d || cells == nullptr || !reads_gradient(number)) continue;
    assign(faces, laws_.gradient(number), mean_of(cells, cells - mesh_.layout.stride[d]));
  }
}

Pairs InnerFluxes::pairs(int d, const double* u) const {
  const double* diffusivity = diffusivity_[terms_.diffusivity.size() == 1 ? 0 : d].data();
  const auto state = [&](int side) {
    const auto beside = [&](const double* cells) {
      return cells == nullptr || side == 1 ? cells : cells - mesh_.layout.stride[d];
    };
    return Pairs::State{metrics_.beside_faces(d, side), beside(u), beside(potential(u)),
                        terms_.drifts() ? beside(potential_slope()) : nullptr, beside(diffusivity)};
  };
  const Metrics::Faces& faces = metrics_.along[d];
  Pairs both{{state(0), state(1)}, d, false, faces.share, faces.inverse_distance};
  both.midway = metrics_.at_faces.at(d).values;
  if (terms_.convects()) both.faces = metrics_.faces(d);
  if (first_weight_[d]) {
    both.first_weight = first_weight_[d].data();
    both.convected = convected_[d].data();
  }
  if (interfaces_[d]) both.interfaces = &interfaces_[d]->region();
  if (factored_) both.factored = &*factored_;
  both.layer = terms_.layers.at(d);
  if (const double* added = dispersion_along(d); added != nullptr) {
    both.dispersion[0] = added - mesh_.layout.stride[d];
    both.dispersion[1] = added;
  }
  return both;
}

void InnerFluxes::find_in_cells(const Term& term, double t, const double* u, double* out) const {
  const Lease values = mesh_.scratch.lease();  // a law may write beyond the ends of rows
  const Law& law = factored_ ? *factored_->rest : *term.law;
  law.evaluate(mesh_.execution,
               {metrics_.centres(), t, u, values, false, term.domain.low, term.domain.high});
  select_inside(metrics_, values, 0, out);
  mesh_.ghosts.fill_all_halos(out, mesh_.layout.ghosts);
}

void InnerFluxes::find_mobilities(double t, const double* u) {
  if (on_.gradients) find_gradients(u);
  if (on_.u && terms_.drifts()) find_potential_slope(u);
  for (std::size_t n = 0; n < terms_.diffusivity.size() && (!on_.gradients || factored_); ++n) {
    find_in_cells(terms_.diffusivity[n], t, u, made(diffusivity_[n]));
    if (!on_.u && !on_.position && !on_.time && !on_.reads_fields() && !terms_.alters_mobility())
      uniform_[n] = measure_inside(metrics_, from(diffusivity_[n].data())).max;
  }
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    Pairs cells = pairs(d, u);
    cells.high_order_limit = high_order_limit_[d].data();
    if (high_order_limit_[d])
      find_high_order_limit(metrics_, d, cells.states[1].diffusivity, cells.high_order_limit);
    put_tangential_gradients(d);
    laws_.find_mobility(cells, t, mobility_[d].data());
    close_faces(metrics_, d, mobility_[d].data());
  }
  mobilities_time_ = t;
}

void InnerFluxes::prepare(double t, double* u) {
  time_ = t;
  const bool follows_u = on_.u || on_.gradients;
  if (!terms_.potential || follows_u || terms_.convects() || terms_.is_carried)
    mesh_.ghosts.fill_all_halos(u, mesh_.layout.ghosts);
  if (!terms_.diffuses()) return;
  if (terms_.potential) {
    terms_.potential.value(mesh_.execution, metrics_.centres(), time_, u, made(potential_));
    mesh_.ghosts.fill_all_halos(potential_.data(), mesh_.reach());
  }
  if (follows_u || on_.reads_fields() || terms_.disperses || first_weight_[0] ||
      std::isnan(mobilities_time_) || (on_.time && t != mobilities_time_))
    find_mobilities(t, u);
  if (!cross) return;
  std::array<const double*, 3> diagonal{};
  for (int d = 0; d < mesh_.layout.dimension; ++d) diagonal[d] = conduction_along(d, u).diffusivity;
  cross->prepare(t, u, potential(u), diagonal, dispersion);
}

Conduction InnerFluxes::conduction_along(int d, const double* u) const {
  const int n = terms_.diffusivity.size() == 1 ? 0 : d;
  return {mobility_[d].data(), potential(u), diffusivity_[n].data(), high_order_limit_[d].data(),
          uniform_[n]};
}

void InnerFluxes::add_convection(int d, double t, const double* u, double range, double* flux) {
  if (convected_[d]) return add_over_area(metrics_, d, convected_[d].data(), flux, flux);
  const Points faces = metrics_.faces(d);
  const std::array beside{metrics_.faces(d, 0), metrics_.faces(d, 1)};
  const Lease below = mesh_.scratch.lease();
  const Term& f = terms_.flux[d];
  // A flux of neither u nor position has one value on each face, and no upwind side.
  if (!f.depends_on().u && !f.depends_on().position) {
    f.value(mesh_.execution, faces, t, u, below);
    return add_over_area(metrics_, d, below, terms_.diffuses() ? flux : nullptr, flux);
  }
  const Lease above = mesh_.scratch.lease();
  const Lease central = terms_.diffuses() && !terms_.drifts() ? mesh_.scratch.lease() : Lease();
  reconstruct(metrics_, d, u, mesh_.reach() > 1 && !(terms_.is_two_point && terms_.diffuses()),
              range, held.at(d), below, above, central);
  laws_.convect(faces, beside, d, 1, t, {below, above}, {below});
  if (central == nullptr)
    return add_over_area(metrics_, d, below, terms_.diffuses() ? flux : nullptr, flux);
  const Lease at_upper = mesh_.scratch.lease();
  const Lease at_central = mesh_.scratch.lease();
  f.value(mesh_.execution, faces, t, central, at_central);
  f.value(mesh_.execution, beside[0], t, u - mesh_.layout.stride[d], above);
  f.value(mesh_.execution, beside[1], t, u, at_upper);
  add_fitted_convection(
      metrics_, d, conduction_along(d, u),
      {below, at_central, {above, at_upper}, u, f.depends_on().position ? nullptr : central.data()},
      flux);
}

void InnerFluxes::find_fluxes(int d, double t, const double* u, double range, double* flux) {
  if (terms_.diffuses()) conduct(metrics_, d, conduction_along(d, u), flux);
  if (terms_.convects()) add_convection(d, t, u, range, flux);
  if (cross) cross->add_to(d, mobility_[d].data(), flux);
  if (!terms_.diffuses() && !terms_.convects())
    assign({mesh_.execution, mesh_.faces(d), mesh_.layout.storage, 1}, flux, {});
}

}  // namespace etdweno::detail
