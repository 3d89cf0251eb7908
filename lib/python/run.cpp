#include "run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/run/run_loop.hpp"
#include "io/run/stopwatch.hpp"
#include "runtime.hpp"
#include "stepping/run_state.hpp"

namespace etdweno::python {

std::vector<double> fluxes_of(const Solver& solver, const io::Case& the_case, int direction) {
  std::vector<double> all;
  for (int field = 0; field < the_case.field_count(); ++field) {
    const std::vector<double> own = solver.fluxes(direction, field);
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

Run::Run(io::Case given) : the_case(std::move(given)), solver(io::start_solver(the_case, {})) {
  start_watching();
}

void Run::watch_until() { until_.emplace(io::until_of(the_case, solver)); }

void Run::start_watching() {
  watch_until();
  record = {};
  record.note_change(the_case, solver);
}

// For pictures, which have no use for more points.
void Run::store_exact(double time) {
  const Grid& grid = the_case.problem.grid;
  const auto has_exact = [](const io::CaseField& field) { return field.exact.has_value(); };
  if (grid.cells.size() > 1 ||
      std::none_of(the_case.fields.begin(), the_case.fields.end(), has_exact))
    return;
  const int points = std::clamp(grid.cells[0], 100, 500);
  const double first = grid.centre(0, 0);
  const double spacing = (grid.centre(0, grid.cells[0] - 1) - first) / (points - 1);
  for (const io::CaseField& field : the_case.fields) {
    for (int i = 0; i < points; ++i)
      exact_snapshots.push_back(
          field.exact ? field.exact->value.run(0, {first + i * spacing, 0, 0}, time) : NAN);
  }
}

void Run::store_snapshot(const Solver& from) {
  const std::vector<double> values = from.values();
  const io::OutputPlan& plan = the_case.output;
  if (plan.times_chosen) snapshots.reserve(values.size() * (2 + plan.times.size()));
  snapshots.insert(snapshots.end(), values.begin(), values.end());
  const std::vector<double> slopes =
      io::differentiate(the_case, from, record.event,
                        [](const io::Case& /*varied*/, const Solver& own) { return own.values(); });
  snapshot_derivatives.insert(snapshot_derivatives.end(), slopes.begin(), slopes.end());
  store_exact(from.time());
  for (int d = 0; d < static_cast<int>(the_case.problem.grid.cells.size()) && plan.fluxes; ++d) {
    const std::vector<double> fluxes = fluxes_of(from, the_case, d);
    flux_snapshots.at(d).insert(flux_snapshots.at(d).end(), fluxes.begin(), fluxes.end());
  }
}

std::string Run::solve(Signals& signals) {
  const std::size_t count = 2 + the_case.output.times.size();
  const std::size_t arrays = 1 + the_case.output.derivatives.size() +
                             (the_case.output.fluxes ? the_case.problem.grid.cells.size() : 0);
  const double values = static_cast<double>(arrays * the_case.fields.size()) *
                        static_cast<double>(solver.block().size());
  try {
    io::require_memory(sizeof(double) * values * static_cast<double>(count),
                       fmt::format("{} snapshots", count));
  } catch (const InputError& error) {
    const bool counted = the_case.document.nearest("output.count").name == "count";
    the_case.fail(InputError(error.what(), counted ? "output.count" : "output.times"));
  }
  const io::Finished end =
      io::run_to_end(the_case, solver, *this, io::communicator_of({}), [&](const Solver& now) {
        signals.time = now.time();
        return signals.stop.load();
      });
  try {
    if (end.faulty_exact) std::rethrow_exception(end.faulty_exact);
  } catch (const InputError& error) {
    fault_of_exact = error.what();
  }
  // A run that was stopped ends with what it reached.
  if (record.snapshot_times.back() == solver.time()) return end.summary;
  store_snapshot(solver);
  record.note_snapshot(the_case, solver);
  return io::sum_up(the_case, solver, record, end.outcome).summary;
}

void Run::advance_to(double time, Signals& signals) {
  if (!(time >= solver.time() && time <= solver.end_time())) {
    throw InputError(fmt::format(
        "cannot advance to t = {}: it is not between the present time {} and the end time {}", time,
        solver.time(), solver.end_time()));
  }
  while (solver.time() < time && !finished() && !signals.stop) {
    const io::Stopwatch stepping;
    the_case.watch.until ? until_->step(time) : solver.step(time);
    record.seconds += stepping.seconds();
    record.note_step(the_case, solver);
    signals.time = solver.time();
  }
}

std::vector<double> Run::measure(const std::vector<double>& times, double most_steps,
                                 Signals& signals) {
  std::vector<double> rows;
  for (const double time : times) {
    while (solver.time() < time && !finished()) {
      the_case.watch.until ? until_->step(time) : solver.step(time);
      if (signals.stop || static_cast<double>(solver.statistics().steps) > most_steps)
        throw SolveError(fmt::format("the run was stopped at t = {:.7g}", solver.time()));
    }
    if (until_->met() && solver.time() < time && std::isfinite(time))
      throw SolveError(
          fmt::format("time.until ends the run at t = {:.7g}, before the observation at t = {:.7g}",
                      solver.time(), time));
    for (const double value : io::final_values(the_case, solver)) rows.push_back(value);
    for (const double slope : io::differentiate(the_case, solver, &*until_, io::final_values))
      rows.push_back(slope);
  }
  return rows;
}

void Run::restore(const State& state) {
  solver.restore(state);
  start_watching();
}

void Run::set_values(const std::vector<double>& values) {
  solver.set_values(view_of(values.data(), values.size()));
  watch_until();
  record.note_change(the_case, solver);
}

void Run::take_over(const Run& other) {
  State state = other.solver.state();
  state.numbers[detail::of_other_terms] = 1;
  // The scheme may be the other one now, and finds its moving cells anew.
  state.numbers["margin"] = 0;
  state.moving_cells = solver.state().moving_cells;
  solver.restore(state);
  watch_until();
  record = other.record;
  record.carry_over(other.the_case.watch, the_case.watch);
  record.note_change(the_case, solver);
}

std::string Run::summary() const {
  io::Outcome outcome;
  outcome.status = finished() ? "solved" : "running";
  const io::Finished now = io::sum_up(the_case, solver, record, outcome);
  if (now.faulty_exact) std::rethrow_exception(now.faulty_exact);
  return now.summary;
}

}  // namespace etdweno::python
