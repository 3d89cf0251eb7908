#include "discretisation/observer.hpp"

#include "discretisation/features.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* observer_label = "etdweno::solver::observer";

// The slope of the parabola through three cells: a cell and its two neighbours, or beside a wall
// the next two inwards.
struct ParabolaSlope {
  const double *values, *volumes, *centres;
  int direction;
  Index step;
  int first, end;  // the cells along the direction that this process can read
  double* out;

  ETDWENO_INLINE void operator()(Run run) const {
    for (int i = run.first; i < run.first + run.count; ++i) {
      const Index cell = run.segment.offset + i;
      const int index = run.segment.index[direction] + (direction == 0 ? i : 0);
      const auto has = [&](int k) {
        return index + k >= first && index + k < end &&
               (volumes == nullptr || volumes[cell + k * step] > 0);
      };
      const auto distance = [&](int k) { return centres[index + k] - centres[index]; };
      const auto secant = [&](int k) {
        return (values[cell + k * step] - values[cell]) / distance(k);
      };
      const int a = has(1) ? 1 : -1;
      const int b = has(-a) ? -a : 2 * a;
      double slope = has(a) ? secant(a) : 0;
      if (has(a) && has(b))
        slope += (slope - secant(b)) * distance(a) / (distance(b) - distance(a));
      out[cell] = slope;
    }
  }
};

std::vector<double> centres_with_margins(const Grid& grid, int d) {
  const int count = grid.cells[d];
  std::vector<double> centres;
  for (int i = -2; i < count + 2; ++i) {
    const int periods = (i + 2 * count) / count - 2;
    centres.push_back(grid.centre(d, i - periods * count) +
                      periods * (grid.upper[d] - grid.lower[d]));
  }
  return centres;
}

}  // namespace

void Observer::find_gradients(const double* values, double* out, Index distance) {
  Mesh& mesh = scheme_.mesh;
  const Layout& layout = mesh.layout;
  const Lease copy = mesh.scratch.lease();
  assign(mesh.whole(), copy, from(values));
  for (int d = 0; d < layout.dimension; ++d) {
    if (!centres_[d])
      centres_[d] = uploaded(mesh.execution, observer_label,
                             centres_with_margins(scheme_.equations[0].problem.grid, d));
    const int depth = std::min(2, layout.ghosts);
    const bool quiet = mesh.ghosts.quiet(d);
    mesh.ghosts.set_quiet(d, false);
    mesh.ghosts.fill_halos(copy, d, depth);
    mesh.ghosts.set_quiet(d, quiet);
    const auto beyond = [&](int side) { return layout.at_wall(d, side) ? 0 : depth; };
    for_each_run(mesh.execution, observer_label, mesh.whole().region,
                 ParabolaSlope{copy, scheme_.volumes(), centres_[d].data() + 2, d, layout.stride[d],
                               layout.first[d] - beyond(0),
                               layout.first[d] + layout.cells[d] + beyond(1), out + d * distance});
  }
}

// As LawCall::gradients has them.
void Observer::find_own_gradients(int field, const Points& cells, double t, const double* u) {
  const Mesh& mesh = scheme_.mesh;
  const Index storage = mesh.layout.storage;
  const Problem& problem = scheme_.equations[field].problem;
  if (!own_gradients_) own_gradients_ = {mesh.execution, observer_label, 6 * storage};
  find_gradients(u, own_gradients_.data(), storage);
  const Term potential(problem.g.size() == 1 ? problem.g[0] : problem.potential);
  const Lease values = mesh.scratch.lease();
  if (potential) potential.value(mesh.execution, cells, t, u, values);
  find_gradients(potential ? values.data() : u, own_gradients_.data() + 3 * storage, storage);
}

void Observer::evaluate(const Function& function, int field, double t, const double* u,
                        double* out) {
  Mesh& mesh = scheme_.mesh;
  const Index storage = mesh.layout.storage;
  const Problem& problem = scheme_.equations[field].problem;
  Dependence on = dependence_of(function);
  if (on.gradients) on.fields |= dependence_of(problem.potential).fields;
  Points cells = scheme_.centres(u);
  cells.readings = {u, nullptr, storage, scheme_.fields(), mesh.layout.dimension};
  Readings& readings = cells.readings;

  if (!problem.nonlocal.empty() && on.reads_fields()) {
    if (!nonlocal_) nonlocal_.emplace(mesh, scheme_.equations[0].problem, scheme_.fields());
    if (!values_) values_ = {mesh.execution, observer_label, nonlocal_->count() * storage};
    copy_on_device(mesh.execution, values_.data(), u, scheme_.fields() * storage * sizeof(double));
    readings.values = values_.data();
    readings.count = nonlocal_->count();
    nonlocal_->evaluate(nonlocal_->with_inputs(on.fields | on.field_gradients), cells,
                        scheme_.volumes(), t, values_.data());
  }
  if (on.field_gradients != 0) {
    const Index distance = readings.count * storage;
    if (!gradients_)
      gradients_ = {mesh.execution, observer_label, mesh.layout.dimension * distance};
    for (int n = 0; n < readings.count; ++n) {
      if (has_bit(on.field_gradients, n))
        find_gradients(readings.values + n * storage, gradients_.data() + n * storage, distance);
    }
    readings.gradients = gradients_.data();
    readings.gradient_count = readings.count;
  }
  LawCall call{cells, t, scheme_.part(u, field), out};
  if (on.gradients) {
    find_own_gradients(field, cells, t, call.u);
    call.gradients = own_gradients_.data();
    call.gradient_stride = storage;
  }
  function.law()->evaluate(mesh.execution, call);
}

}  // namespace etdweno::detail
