#include "space/wall.hpp"

#include <etdweno/error.hpp>

#include "portable/text.hpp"

namespace etdweno::detail {

Wall::Wall(const Mesh& mesh, const Equation& equation, const Boundary& boundary, int wall_direction,
           int wall_side)
    : direction(wall_direction),
      side(wall_side),
      type(boundary.type),
      data(boundary.value || !dirichlet() ? boundary.value : Function(0.0),
           "the boundary value on " + side_name(direction, side)),
      plain(!dirichlet() && !data && !equation.convects()),
      execution_(mesh.execution),
      layout_(mesh.layout),
      equation_(equation),
      corrected_(mesh.reach() > 1),
      storage_(layout_.lines(direction).side_storage()),
      updated_at_(std::nan("")) {
  const Lines lines = layout_.lines(direction);
  store_ = RegionStore(execution_, lines.count_b, lines.count_a);
  for (int b = 0; layout_.at_wall(direction, side) && b < lines.count_b; ++b) {
    std::array<int, 3> index = layout_.first;
    index[direction] = side * layout_.global[direction];
    index[across(direction, 1)] += b;
    store_.add_row(Index{b} * lines.pitch, lines.count_a, index, across(direction, 0));
  }
  store_.finish(execution_);
  if (plain) return;
  for (Field* field : {&u, &g, &f, &speed, &inflow, &curvature, &f_gradient, &smoothness, &cap,
                       &constant, &correction, &scratch, &sample_}) {
    *field = vectors().make("etdweno::space::wall");
  }
}

Points Wall::points() const {
  Points where = layout_.faces(store_.region(), direction);
  where.axis = across(direction, 0);
  return where;
}

Site Wall::site() const {
  Site all(data, layout_, vectors(), points(), direction, side);
  all.gain = prescribes_flux() ? gain() : 0;
  all.sets_u = dirichlet();
  return all;
}

void Wall::evaluate_data(const Points& where, double t, double* out) const {
  data.value(execution_, where, t, u.data(), out);
}

Span Wall::dirichlet_span(double t) {
  if (fixed_span_.width() >= 0) return fixed_span_;
  evaluate_data(points(), t, sample_.data());
  const Measures values = measure(vectors(), from(sample_.data()));
  if (!values.finite()) throw SolveError(data.name + " is not finite at t = " + to_text(t));
  if (!data.depends_on().time) fixed_span_ = {values.min, values.max};
  return {values.min, values.max};
}

// One-sided, because the data may not exist before the start.
void Wall::add_time_derivative(double t, double dt) {
  const double delta = (t + 1e-3 * dt) - t;
  if (delta == 0) return;
  for (const auto& [multiple, weight] : {std::pair{1, 2.0}, std::pair{2, -0.5}}) {
    evaluate_data(points(), t + multiple * delta, sample_.data());
    assign(vectors(), sample_.data(), difference(sample_.data(), u.data()));
    assign(vectors(), curvature.data(),
           from(curvature.data()).plus(weight / delta, sample_.data()));
  }
}

// Differences over half a cell each way never leave the side.
void Wall::add_tangential_terms(int along, double t) {
  const double h = layout_.spacing[along];
  const bool varies = data.depends_on().position;
  const bool convects =
      equation_.convects() && (varies || equation_.flux[along].depends_on().position);
  const auto add = [&](double weight) {
    assign(vectors(), curvature.data(), from(curvature.data()).plus(weight, scratch.data()));
  };
  if (varies) {
    equation_.g_along(along).value(execution_, points(), t, u.data(), scratch.data());
    add(8 / (h * h));
  }
  for (const double sign : {-1.0, 1.0}) {
    Points shifted = points();
    shifted.origin[along] += sign * h / 2;
    if (varies || convects) evaluate_data(shifted, t, sample_.data());
    if (varies) {
      equation_.g_along(along).value(execution_, shifted, t, sample_.data(), scratch.data());
      add(-4 / (h * h));
    }
    if (convects) {
      equation_.flux[along].value(execution_, shifted, t, sample_.data(), scratch.data());
      add(sign / h);
    }
  }
}

void Wall::update_dirichlet(double t, double dt) {
  const bool changes = data.depends_on().time || equation_.source.depends_on().time ||
                       equation_.flux_depends_on().time;
  if (changes ? t == updated_at_ && dt == updated_for_ : !std::isnan(updated_at_)) return;
  updated_at_ = t;
  updated_for_ = dt;
  evaluate_data(points(), t, u.data());
  if (equation_.convects())
    equation_.flux[direction].value(execution_, points(), t, u.data(), f.data());
  if (!equation_.diffuses()) return;
  equation_.g_along(direction).value(execution_, points(), t, u.data(), g.data());
  assign(vectors(), constant.data(), scaled(2, g.data()));
  if (!corrected_) return;

  // On the wall, g_nn = u_t - source + div f - the rest of the Laplacian.
  if (equation_.source) equation_.source.value(execution_, points(), t, u.data(), scratch.data());
  assign(vectors(), curvature.data(),
         equation_.source ? scaled(-1, scratch.data()) : Combination{});
  if (data.depends_on().time) add_time_derivative(t, dt);
  for (int along = 0; along < layout_.dimension; ++along) {
    if (along != direction) add_tangential_terms(along, t);
  }
}

void Wall::update_fluxes(double t) {
  if (data) evaluate_data(points(), t, inflow.data());
  if (taper) taper->apply(points(), t, u.data(), inflow.data());
  if (!equation_.convects()) return;
  const Term& flux = equation_.flux[direction];
  if (prescribes_flux()) return flux.value(execution_, points(), t, u.data(), f.data());
  flux.slope(execution_, points(), t, u.data(), speed.data());
}

}  // namespace etdweno::detail
