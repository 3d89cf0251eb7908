#include "io/run/run_loop.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <etdweno/until.hpp>

#include "io/run/stopwatch.hpp"

namespace etdweno::io {
namespace {

// Without chosen times, snapshots are taken as the steps pass each tenth of the run, so that they
// change nothing in it. A larger grid than this gets only the first and the last.
constexpr std::int64_t most_cells_for_default_snapshots = 1 << 22;

bool passes_default_time(const Case& the_case, double before, double after) {
  const Problem& problem = the_case.problem;
  if (the_case.output.times_chosen || std::isinf(problem.end) ||
      whole_block(problem.grid).size() > most_cells_for_default_snapshots)
    return false;
  const auto part = [&](double t) {
    return std::floor(default_snapshots * (t - problem.start) / (problem.end - problem.start) +
                      1e-9);
  };
  return part(after) > part(before);
}

void snapshot(const Case& the_case, const Solver& solver, ResultStore& results) {
  const std::vector<double>& taken = results.record.snapshot_times;
  if (!taken.empty() && taken.back() == solver.time()) return;
  results.store_snapshot(solver);
  results.record.note_snapshot(the_case, solver);
}

// If the solver fails or the hook stops it, the outcome says so.
void advance(const Case& the_case, Solver& solver, Until& until, ResultStore& results,
             const Communicator& communicator, const StepHook& after_step, Outcome& outcome) {
  const std::vector<double>& times = the_case.output.times;
  const double end = the_case.problem.end;
  Stopwatch since_checkpoint;
  const auto over = [&] { return solver.finished() || until.met(); };
  if (results.record.times.empty()) results.record.note_step(the_case, solver);
  // A run may have stopped because it could not write this very snapshot.
  if (results.record.snapshot_times.empty() || over() ||
      std::binary_search(times.begin(), times.end(), solver.time()) ||
      passes_default_time(the_case,
                          std::max(results.record.snapshot_times.back(),
                                   solver.time() - solver.statistics().last_step),
                          solver.time()))
    snapshot(the_case, solver, results);
  while (!over()) {
    const double before = solver.time();
    const auto next = std::upper_bound(times.begin(), times.end(), before);
    const double limit = next == times.end() ? end : *next;
    try {
      const Stopwatch stepping;
      the_case.watch.until ? until.step(limit) : solver.step(limit);
      results.record.seconds += stepping.seconds();
    } catch (const SolveError& failure) {
      outcome.status = "failed";
      outcome.message = failure.what();
      return;
    }
    results.record.note_step(the_case, solver);
    if (solver.time() == limit || over() || passes_default_time(the_case, before, solver.time()))
      snapshot(the_case, solver, results);

    std::array<int, 2> requests{
        after_step(solver) ? 1 : 0,
        since_checkpoint.seconds() >= the_case.output.checkpoint_seconds ? 1 : 0};
    communicator.max(requests.data(), 2);
    if (requests[0] != 0 && !over()) {
      outcome.status = "interrupted";
      outcome.message = fmt::format("interrupted at t = {:.7g}", solver.time());
      return;
    }
    if (requests[1] != 0) {
      results.checkpoint(solver, false);
      since_checkpoint = {};
    }
  }
}

// Once a checkpoint is safe, a failed write says how to go on from it.
template <class Write>
void write_or_point_to(const std::string& checkpoint, const Write& write) {
  try {
    write();
  } catch (const SolveError& failure) {
    throw SolveError(failure.what() + ("; mend that, and continue with --restart " + checkpoint));
  }
}

void warn_of_watch(const Case& the_case, const Solver& solver, Outcome& outcome) {
  const Watch& watch = the_case.watch;
  if (outcome.condition_met && solver.statistics().steps == 0)
    outcome.warnings.push_back("time.until is true at the start: " + watch.until_text);
  if (watch.until && !outcome.condition_met && solver.finished())
    outcome.warnings.push_back("the run ended before time.until turned true: " + watch.until_text);
  for (std::size_t n = 0; n < outcome.watched.size(); ++n) {
    if (!std::isfinite(outcome.watched[n]) && !watch.watched[n].front)
      outcome.warnings.push_back(watch.watched[n].key + " is not finite in some cell");
  }
}

// The run itself stands, whatever becomes of those on coarser grids.
void estimate_error(const Case& the_case, Solver& solver, const Communicator& communicator,
                    const StepHook& after_step, Outcome& outcome) {
  const Stopwatch watch;
  const bool finished = solver.finished();
  try {
    const auto results = [&](const Solver& own) {
      std::vector<double> values = final_values(the_case, own);
      if (own.finished() != finished) values[0] = NAN;  // time.until was met on one grid alone
      return values;
    };
    outcome.estimate = solver.estimate_error(
        {results, [&](Solver& own) { run_silently(the_case, own, communicator, after_step); }});
  } catch (const std::exception& failure) {
    outcome.doubts.push_back(std::string("there is no error estimate: on a coarser grid, ") +
                             failure.what());
    return;
  }
  outcome.seconds_of_estimate = watch.seconds();
  outcome.doubts = outcome.estimate->warnings;
  const std::vector<FinalName> names = final_names(the_case);
  std::vector<std::string> unsettled;
  // Masses and flows share their unit, and one that is only the rounding of another does not count.
  const auto is_mass = [&](std::size_t n) {
    return n > 0 && (names[n].group.empty() || names[n].group == "flows");
  };
  const std::vector<double> values = final_values(the_case, solver);
  double rounding = 0;
  for (std::size_t n = 0; n < names.size(); ++n)
    rounding += is_mass(n) ? 1e-9 * std::abs(values[n]) : 0;
  // The time of a run until steady is no result.
  for (std::size_t n = the_case.watch.until ? 0 : 1; n < names.size(); ++n) {
    if (!outcome.estimate->converges[n] &&
        !(is_mass(n) && (names[n].group.empty() || outcome.estimate->results[n] < rounding)))
      unsettled.push_back(names[n].column);
  }
  if (!unsettled.empty())
    outcome.doubts.push_back(
        fmt::format("the grids show no convergence in {}, so the error may be larger than its "
                    "estimate; use more cells",
                    fmt::join(unsettled, ", ")));
}

}  // namespace

Until until_of(const Case& the_case, Solver& solver) {
  return {solver, [&](const Solver& now) { return the_case.watch.is_met(now); }};
}

void run_silently(const Case& the_case, Solver& solver, const Communicator& communicator,
                  const StepHook& after_step) {
  Until until = until_of(the_case, solver);
  while (!solver.finished() && !until.met()) {
    the_case.watch.until ? until.step(solver.end_time()) : solver.step(solver.end_time());
    if (communicator.any(after_step(solver))) throw SolveError("the run was interrupted");
  }
}

Finished sum_up(const Case& the_case, const Solver& solver, const Record& record, Outcome outcome) {
  std::exception_ptr faulty_exact;
  try {
    outcome.errors.resize(the_case.fields.size());
    for (int n = 0; n < the_case.field_count(); ++n) {
      if (the_case.fields[n].exact) outcome.errors[n] = the_case.errors_of(solver, n);
    }
  } catch (const InputError&) {
    faulty_exact = std::current_exception();
  }
  outcome.seconds = record.seconds;
  outcome.snapshot_times = record.snapshot_times;
  outcome.watched = the_case.watch.values(solver);
  outcome.flow_rates = outcome.well_values = {};
  for (int n = 0; n < the_case.field_count(); ++n) {
    outcome.flow_rates.push_back(solver.flow_rates(n));
    outcome.well_values.push_back(solver.well_values(n));
  }
  outcome.condition_met = the_case.watch.is_met(solver);
  outcome.warnings = the_case.all_warnings(solver);
  outcome.warnings.insert(outcome.warnings.end(), outcome.doubts.begin(), outcome.doubts.end());
  warn_of_watch(the_case, solver, outcome);
  if (!record.derivatives.empty()) {
    const auto row = static_cast<std::ptrdiff_t>(record.derivatives.size() / record.times.size());
    outcome.derivatives.assign(record.derivatives.end() - row, record.derivatives.end());
  }
  return {outcome, summary_json(the_case, solver, outcome), faulty_exact};
}

Finished run_to_end(const Case& the_case, Solver& solver, ResultStore& results,
                    const Communicator& communicator, const StepHook& after_step) {
  Outcome outcome;
  outcome.status = "solved";
  outcome.ranks = communicator.size();
  outcome.folder = results.folder();
  const std::string checkpoint = (outcome.folder / "checkpoint.h5").string();
  std::exception_ptr failed_write;
  Until until = until_of(the_case, solver);
  Record& record = results.record;
  record.event = &until;
  try {
    advance(the_case, solver, until, results, communicator, after_step, outcome);
    if (!the_case.output.derivatives.empty() && record.times.back() != solver.time())
      record.note_change(the_case, solver);
  } catch (const SolveError&) {
    failed_write = std::current_exception();
  }
  record.event = nullptr;
  results.checkpoint(solver, true);
  write_or_point_to(checkpoint, [&] {
    if (failed_write) std::rethrow_exception(failed_write);
    if (outcome.status == "failed") snapshot(the_case, solver, results);
  });
  if (the_case.options.estimate_error && outcome.status == "solved")
    estimate_error(the_case, solver, communicator, after_step, outcome);
  Finished finished = sum_up(the_case, solver, record, outcome);
  write_or_point_to(checkpoint,
                    [&] { results.finish(solver, finished.outcome, finished.summary); });
  return finished;
}

}  // namespace etdweno::io
