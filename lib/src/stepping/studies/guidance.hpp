// What a study imposes on a run's steps, and the log of steps from which it takes that.
#pragma once

#include <cmath>
#include <etdweno/options.hpp>
#include <vector>

#include "discretisation/step_plan.hpp"

namespace etdweno::detail {

// An accepted step, as far as another run needs it to take the same one.
struct LoggedStep {
  double start, end;
  Integrator integrator;
  int dirk_order;
  // The least of any field, per size: its allowed error, and that of a solve.
  double tolerance, solve_tolerance;
};
using StepLog = std::vector<LoggedStep>;

// Steps that a restore has taken back are dropped.
void log_step(StepLog& log, const StepPlan& plan);
// The same span of time in half as many steps, and in twice as many.
StepLog in_longer_steps(const StepLog& log);
StepLog in_shorter_steps(const StepLog& log);
// The step that holds the instant after `now`. Beyond the log, one like its last ones.
LoggedStep step_at(const StepLog& log, double now);

struct Guidance {
  // If there are any, the run takes these instead of its own. It cuts one short only if it must.
  StepLog steps;
  // For derivatives. Krylov solves and skipped cells then leave no more than rounding.
  bool has_variations = false;
  // In a batch: the least error that any member allows, which the solves must meet.
  double most_allowed = HUGE_VAL;
};

}  // namespace etdweno::detail
