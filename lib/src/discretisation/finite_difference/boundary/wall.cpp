#include "discretisation/finite_difference/boundary/wall.hpp"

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
      mesh_(mesh),
      changes_in_time_(data.depends_on().time || equation.source.depends_on().time ||
                       equation.flux_depends_on().time),
      storage_(mesh.layout.lines(direction).side_storage()),
      updated_at_(std::nan("")) {
  const Lines lines = mesh.layout.lines(direction);
  store_ = RegionStore(mesh.execution, lines.count_b, lines.count_a);
  for (int b = 0; mesh.layout.at_wall(direction, side) && b < lines.count_b; ++b) {
    std::array<int, 3> index = mesh.layout.first;
    index[direction] = side * mesh.layout.global[direction];
    index[across(direction, 1)] += b;
    store_.add_row(Index{b} * lines.pitch, lines.count_a, index, across(direction, 0));
  }
  store_.finish(mesh.execution);
  if (plain) return;
  for (Array* field : {&u_, &inflow_, &scratch_}) *field = make_array();
}

Points Wall::points() const {
  Points where = mesh_.layout.faces(store_.region(), direction);
  where.axis = across(direction, 0);
  return where;
}

TermAtPoints Wall::site() const {
  TermAtPoints all(data, mesh_.layout, vectors(), points(), direction, side);
  all.gain = prescribes_flux() ? gain() : 0;
  all.sets_u = dirichlet();
  all.fills_side = true;
  return all;
}

Span Wall::dirichlet_span(double t) {
  if (fixed_span_.width() >= 0) return fixed_span_;
  data.value(mesh_.execution, points(), t, u(), scratch());
  const Measures values = measure(vectors(), from(scratch()));
  if (!values.finite()) throw SolveError(data.name + " is not finite at t = " + to_text(t));
  if (!data.depends_on().time) fixed_span_ = {values.min, values.max};
  return {values.min, values.max};
}

bool Wall::update_dirichlet(double t, double dt) {
  if (changes_in_time_ ? t == updated_at_ && dt == updated_for_ : !std::isnan(updated_at_))
    return false;
  updated_at_ = t;
  updated_for_ = dt;
  data.value(mesh_.execution, points(), t, u(), u());
  return true;
}

void Wall::update_inflow(double t) {
  if (data) data.value(mesh_.execution, points(), t, u(), inflow_.data());
  if (regularisation) regularisation->apply(points(), t, u(), inflow_.data());
}

const double* Wall::inflow_slope(double t) {
  if (regularisation && regularisation->engaged()) {
    const double step = regularisation->difference_step();
    update_inflow(t);
    assign(vectors(), scratch(), scaled(-1 / step, inflow()));
    add_constant(vectors(), u(), u(), step);
    update_inflow(t);
    assign(vectors(), scratch(), from(scratch()).plus(1 / step, inflow()));
  } else {
    data.slope(mesh_.execution, points(), t, u(), scratch());
  }
  clip_finite(vectors(), Span::everything(), scratch());
  return scratch();
}

double Wall::decay_rate(double t, double* diagonal) {
  data.slope(mesh_.execution, points(), t, u(), scratch());
  if (regularisation) regularisation->hide_slopes(store_.region(), u(), scratch());
  const double least = measure(vectors(), from(scratch())).min;
  if (diagonal != nullptr && mesh_.layout.at_wall(direction, side)) add_decay(diagonal);
  return std::isfinite(least) ? gain() * std::max(0.0, -least) : 0;
}

}  // namespace etdweno::detail
