// Runs a case to its end, with its snapshots, checkpoints and results. It prints nothing.
#pragma once

#include <exception>
#include <functional>
#include <string>

#include "io/case/case.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/memory_check.hpp"
#include "io/run/record.hpp"
#include "io/run/summary.hpp"

namespace etdweno::io {

constexpr int default_snapshots = 10;

// Where a run puts its results: in a folder for the command, and in memory for Python. Every
// member is collective.
class ResultStore {
 public:
  ResultStore() = default;
  ResultStore(const ResultStore&) = delete;
  ResultStore& operator=(const ResultStore&) = delete;
  virtual ~ResultStore() = default;

  // Stores the present state, before the record notes it.
  virtual void store_snapshot(const Solver& solver) = 0;
  // Writes a checkpoint. The `last` must fit even on a disk that has filled up.
  virtual void checkpoint(const Solver& /*solver*/, bool /*last*/) {}
  virtual void finish(const Solver& /*solver*/, const Outcome& /*outcome*/,
                      const std::string& /*summary*/) {}
  // Empty if there are no files.
  virtual std::filesystem::path folder() const { return {}; }

  Record record;
};

// Called after each step. If it returns true on any process, the run stops with a checkpoint.
using StepHook = std::function<bool(const Solver&)>;

struct Finished {
  Outcome outcome;
  std::string summary;              // as JSON
  std::exception_ptr faulty_exact;  // to be reported once the results are safe
};

// Completes the outcome with what the solver and the record show now. Collective.
Finished sum_up(const Case& the_case, const Solver& solver, const Record& record, Outcome outcome);

// Collective. A failed or interrupted solve shows in the outcome; a failed write throws SolveError.
Finished run_to_end(const Case& the_case, Solver& solver, ResultStore& results,
                    const Communicator& communicator, const StepHook& after_step);

// For the case's time.until. Without one it is never met.
Until until_of(const Case& the_case, Solver& solver);
// To its end or to time.until, with no results. Throws SolveError if it fails or the hook stops it.
// Collective.
void run_silently(const Case& the_case, Solver& solver, const Communicator& communicator,
                  const StepHook& after_step);

// Makes a case's solver. Refuses a grid that does not fit in memory, before anything is allocated.
// Collective.
Solver start_solver(const Case& the_case, const Resources& resources);
// Of the solver, the data and the history, over all processes.
double memory_estimate(const Case& the_case);

}  // namespace etdweno::io
