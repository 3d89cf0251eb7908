#include "portable/text.hpp"
#include "solver/implementation.hpp"
#include "solver/sizing.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

namespace {

// On fewer cells the bookkeeping costs more than it saves. On many processes the slowest one is
// fully active anyway, and the set's size grows with the whole grid.
constexpr double fewest_cells_to_skip = 2000;
constexpr int most_processes_to_skip = 16;

Problem without_values(const Problem& given) {
  return {given.grid,   given.g,      given.diffusivity, given.flux,
          given.source, given.bounds, given.boundary,    given.initial,
          {},           given.start,  given.end};
}

// All processes must agree, because a basis that is built twice exchanges halos twice.
int common_basis_vectors(const Problem& problem, const Mesh& mesh) {
  int negated = -basis_vectors(problem, mesh.layout);
  mesh.execution.communicator().max(&negated, 1);
  return -negated;
}

}  // namespace

Solver::Implementation::Implementation(const Problem& given, const Options& chosen,
                                       const Resources& run_on, const State* state)
    : problem(without_values(given)),
      options(chosen),
      resources(run_on),
      execution(run_on),
      mesh(execution, make_layout(problem, options.order, execution.communicator()),
           options.order / 2, !problem.flux.empty()),
      system(mesh, problem, options),
      active(mesh),
      work(mesh.vectors(), common_basis_vectors(problem, mesh), options.mixed_precision),
      policy(problem, options, mesh.layout, system, history),
      schedule(problem, options, history),
      u(mesh.make_field("etdweno::solver::u")),
      next(mesh.make_field("etdweno::solver::u")) {
  if (policy.adaptive()) error = mesh.make_field("etdweno::solver::error");
  if (state != nullptr) {
    history = History::from_numbers(state->numbers);
    load(state->values);
  } else {
    if (problem.initial) {
      Term(problem.initial)
          .value(execution, mesh.layout.centres(mesh.whole().region), problem.start, nullptr,
                 u.data());
    } else {
      load(given.initial_values);
    }
    start_history();
  }
  system.fit_to_data(history.initial_data, problem.start);
  schedule.watch(system.sites());
  evaluate_everywhere();
  if (history.controller.proposed == 0) {
    history.controller.proposed = policy.first_step(measure(mesh.whole(), from(next.data())));
  }
  if (state == nullptr) {
    start_skipping();
    check_start();
  } else {
    counted_evaluations_ = system.evaluations;
    RowExtents moving(mesh.layout.global);
    moving.ends() = state->moving_cells;
    if (history.margin > 0 && options.skip_still_cells) active.start(moving, history.margin);
  }
  next.assign(execution, u);
  publish_statistics();
}

void Solver::Implementation::load(const std::vector<double>& values) {
  const Block block{mesh.layout.first, mesh.layout.cells};
  if (execution.communicator().any(static_cast<Index>(values.size()) != block.size())) {
    throw InputError("there are " + std::to_string(values.size()) + " initial values for " +
                     std::to_string(block.size()) + " cells");
  }
  const Field dense(execution, "etdweno::solver::dense", block.size(), Fill::untouched);
  dense.upload(execution, values.data(), block.size());
  mesh.unpack(dense.data(), u.data());
  execution.fence();
}

std::string Solver::Implementation::first_non_finite(const double* field) {
  const Layout& layout = mesh.layout;
  std::vector<double> host(layout.storage);
  copy_to_host(execution, host.data(), field, host.size() * sizeof(double));
  double negated = -HUGE_VAL;  // of the first cell's number in the whole grid
  for (const Segment& segment : mesh.active().host_segments()) {
    for (int i = 0; i < segment.count; ++i) {
      if (std::isfinite(host[segment.offset + i])) continue;
      const double row = segment.index[1] + 1.0 * layout.global[1] * segment.index[2];
      negated = std::max(negated, -(segment.index[0] + i + row * layout.global[0]));
    }
  }
  execution.communicator().max(&negated, 1);
  if (std::isinf(negated)) return " in sum";
  std::string place;
  auto number = static_cast<Index>(-negated);
  for (int d = 0; d < layout.dimension; number /= layout.global[d++]) {
    const double x = layout.lower[d] +
                     (static_cast<double>(number % layout.global[d]) + 0.5) * layout.spacing[d];
    place += (d == 0 ? " at " : ", ") + axis_name(d) + " = " + to_text(x);
  }
  return place;
}

void Solver::Implementation::start_history() {
  const Measures values = measure(mesh.whole(), from(u.data()));
  if (!values.finite())
    throw InputError("the initial data are not finite" + first_non_finite(u.data()), "initial");
  history.time = history.last_switch = problem.start;
  history.now =
      survey(mesh, u.data(),
             values.max == values.min ? values.max : values.sum / mesh.layout.total_cells());
  Span data = history.now.span;
  try {
    data = data.with(system.walls().dirichlet_span(problem.start));
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "boundary");
  }
  if (data.low < problem.bounds.lower || data.high > problem.bounds.upper) {
    throw InputError("the initial and boundary data span [" + to_text(data.low) + ", " +
                         to_text(data.high) + "], which leaves the bounds [" +
                         to_text(problem.bounds.lower) + ", " + to_text(problem.bounds.upper) + "]",
                     "equation.bounds");
  }
  history.before = history.now.span;
  history.initial_data = history.all_data = history.ever = data;
  history.largest_variation = history.smooth_variation = history.now.variation;
  history.statistics.integrator = options.integrator;
  history.statistics.mass.initial =
      history.now.mean * mesh.layout.total_cells() * mesh.layout.cell_volume();
}

// Leaves u_t in `next`. The fluxes of cells that never become active keep these values.
void Solver::Implementation::evaluate_everywhere() {
  const Span data = history.now.span.with(system.walls().dirichlet_span(history.time));
  try {
    system.prepare(history.time, 0, u.data(), data, data, {history.all_data, history.ever});
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "equation");
  }
  system.begin_attempt(0);
  system.evaluate(history.time, u.data(), 1, {}, next.data());
  if (measure(mesh.whole(), from(next.data())).finite()) return;
  const double* source = system.source_values();
  if (source != nullptr && !measure(mesh.whole(), from(source)).finite()) {
    throw InputError("the source is not finite on the initial data" + first_non_finite(source),
                     "equation.source");
  }
  throw InputError("g, the flux or a boundary value is not finite on the initial data" +
                       first_non_finite(next.data()),
                   "equation");
}

void Solver::Implementation::start_skipping() {
  const Equation& equation = system.equation();
  if (!options.skip_still_cells || equation.source.depends_on().time ||
      equation.flux_depends_on().time || execution.communicator().size() > most_processes_to_skip) {
    return;
  }
  RowExtents moving(mesh.layout.global);
  mesh.find_changes(next.data(), nullptr, 0, moving);
  if (equation.source) mesh.find_changes(system.source_values(), nullptr, 0, moving);
  system.walls().include_driven_cells(moving);

  if (!moving.empty() && mesh.layout.total_cells() < fewest_cells_to_skip) return;
  // Fixed steps follow fainter traces, which run further ahead.
  active.start(moving.grown(1), policy.adaptive() ? std::max(mesh.layout.ghosts, 3) : max_ghosts);
}

}  // namespace etdweno
