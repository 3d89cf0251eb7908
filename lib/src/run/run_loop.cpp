#include "run/run_loop.hpp"

#include <fmt/format.h>

#include "run/stopwatch.hpp"

namespace etdweno::io {
namespace {

// Without chosen times, snapshots are taken as the steps pass each tenth of the run, so that they
// change nothing in it. A larger grid than this gets only the first and the last.
constexpr int default_snapshots = 10;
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

// If the solver fails or the hook stops it, the outcome says so.
void advance(const Case& the_case, Solver& solver, Results& results,
             const Communicator& communicator, const StepHook& after_step, Outcome& outcome) {
  const std::vector<double>& times = the_case.output.times;
  const double end = the_case.problem.end;
  Stopwatch since_checkpoint;
  // A run may have stopped because it could not write this very snapshot.
  if (results.record.snapshot_times.empty() || solver.finished() ||
      std::binary_search(times.begin(), times.end(), solver.time()))
    results.snapshot(solver);
  while (!solver.finished()) {
    const double before = solver.time();
    const auto next = std::upper_bound(times.begin(), times.end(), before);
    const double limit = next == times.end() ? end : *next;
    try {
      const Stopwatch stepping;
      solver.step(limit);
      results.record.seconds += stepping.seconds();
    } catch (const SolveError& failure) {
      outcome.status = "failed";
      outcome.message = failure.what();
      return;
    }
    results.record.note_step(solver, the_case.statistics_of(solver));
    if (solver.time() == limit || solver.finished() ||
        passes_default_time(the_case, before, solver.time()))
      results.snapshot(solver);

    std::array<int, 2> requests{
        after_step(solver) ? 1 : 0,
        since_checkpoint.seconds() >= the_case.output.checkpoint_seconds ? 1 : 0};
    communicator.max(requests.data(), 2);
    if (requests[0] != 0 && !solver.finished()) {
      outcome.status = "interrupted";
      outcome.message = fmt::format("interrupted at t = {:.7g}", solver.time());
      return;
    }
    if (requests[1] != 0) {
      results.checkpoint(solver);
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

}  // namespace

Finished run_to_end(const Case& the_case, Solver& solver, Results& results,
                    const Communicator& communicator, const StepHook& after_step) {
  Outcome outcome;
  outcome.status = "solved";
  outcome.ranks = communicator.size();
  outcome.folder = results.folder();
  const std::string checkpoint = (outcome.folder / "checkpoint.h5").string();
  std::exception_ptr failed_write;
  try {
    advance(the_case, solver, results, communicator, after_step, outcome);
  } catch (const SolveError&) {
    failed_write = std::current_exception();
  }
  results.last_checkpoint(solver);
  write_or_point_to(checkpoint, [&] {
    if (failed_write) std::rethrow_exception(failed_write);
    if (outcome.status == "failed") results.snapshot(solver);
  });
  std::exception_ptr faulty_exact;
  try {
    outcome.errors.resize(the_case.fields.size());
    for (int n = 0; n < the_case.field_count(); ++n) {
      if (the_case.fields[n].exact) outcome.errors[n] = the_case.errors_of(solver, n);
    }
  } catch (const InputError&) {
    faulty_exact = std::current_exception();
  }
  outcome.seconds = results.record.seconds;
  const std::string summary = summary_json(the_case, solver, outcome);
  write_or_point_to(checkpoint, [&] { results.finish(solver, summary); });
  return {outcome, summary, faulty_exact};
}

}  // namespace etdweno::io
