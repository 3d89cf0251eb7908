#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/box_engine.hpp"
#include "solver/field_transfer.hpp"

namespace etdweno::detail {

BoxEngine::BoxEngine(const Problem& given, const Options& chosen, const Resources& run_on,
                     const State* state, const WatchState& watched)
    : RunState(given, chosen, run_on, watched.horizon) {
  const ProfilingRegion region(execution, "etdweno::solver::set_up");
  if (state != nullptr) {
    history = History::from_numbers(state->numbers);
    load_values(mesh, state->values, u.data());
  } else {
    load_initial_data(mesh, mesh.layout.centres(mesh.whole().region), given, u.data());
    measure_start();
  }
  history.watch = watched;
  system.fit_to_data(history.initial_data, problem.start);
  planner_.watch_data();
  evaluate_everywhere();
  if (history.controller.proposed == 0) {
    history.controller.proposed =
        policy.first_step(measure(mesh.whole(), from(next.data())).largest());
  }
  if (state == nullptr) {
    start_skipping();
    checks_.check_start();
  } else {
    counted_ = system.effort();
    RowExtents moving(mesh.layout.global);
    moving.ends() = state->moving_cells;
    if (history.margin > 0 && options.skip_still_cells) active.start(moving, history.margin);
  }
  next.assign(execution, u);
  publish_statistics();
}

void BoxEngine::release() {
  work.release();
  system.release_solves();
}

void BoxEngine::measure_start() {
  const Measures values = measure(mesh.whole(), from(u.data()));
  if (!values.finite())
    throw InputError("the initial data are not finite" + first_non_finite(mesh, u.data()),
                     "initial");
  history.now = measure_solution(
      mesh, u.data(),
      values.max == values.min ? values.max : values.sum / mesh.layout.total_cells());
  try {
    start_history(history, problem, options, system.walls().dirichlet_span(problem.start));
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "boundary");
  }
  history.statistics.mass.initial =
      history.now.mean * mesh.layout.total_cells() * mesh.layout.cell_volume();
}

// Leaves u_t in `next`. The fluxes of cells that never become active keep these values.
void BoxEngine::evaluate_everywhere() {
  const Span data = history.now.span.with(system.walls().dirichlet_span(history.time));
  try {
    system.prepare(history.time, 0, u.data(), data, data, {history.all_data, history.ever});
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "equation");
  }
  system.begin_attempt(0);
  system.evaluate(history.time, u.data(), 1, {}, next.data());
  if (measure(mesh.whole(), from(next.data())).finite()) return;
  const double* source = system.terms().source.values();
  if (source != nullptr && !measure(mesh.whole(), from(source)).finite()) {
    throw InputError(
        "the source is not finite on the initial data" + first_non_finite(mesh, source),
        "equation.source");
  }
  throw InputError("g, the flux or a boundary value is not finite on the initial data" +
                       first_non_finite(mesh, next.data()),
                   "equation");
}

void BoxEngine::start_skipping() {
  const Equation& equation = system.equation();
  if (!options.skip_still_cells || equation.source.depends_on().time ||
      equation.flux_depends_on().time || execution.communicator().size() > most_processes_to_skip) {
    return;
  }
  RowExtents moving(mesh.layout.global);
  mesh.find_changes(next.data(), nullptr, 0, moving);
  if (equation.source) mesh.find_changes(system.terms().source.values(), nullptr, 0, moving);
  system.walls().include_driven_cells(moving);

  const bool long_line = mesh.layout.dimension == 1 && policy.adaptive() &&
                         mesh.layout.total_cells() >= shortest_line_to_skip;
  if (!moving.empty() && mesh.layout.total_cells() < fewest_cells_to_skip && !long_line) return;
  // Fixed steps follow fainter traces, which run further ahead.
  active.start(moving.grown(1), policy.adaptive() ? std::max(mesh.layout.ghosts, 3) : max_ghosts);
}

}  // namespace etdweno::detail
