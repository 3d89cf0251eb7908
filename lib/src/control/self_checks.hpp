// Judges a step, and looks for reasons to doubt the run.
#pragma once

#include "control/planner.hpp"

namespace etdweno::detail {

class SelfChecks {
 public:
  SelfChecks(RunState& run, const Planner& planner) : run_(run), planner_(planner) {}

  // The estimated error over the allowed one. `change` measures next - u.
  double error_ratio(const Attempt& attempt, const Measures& change);
  // Whether an implicit step has left a few cells far off, which a mean error does not show.
  bool overshoots(const Attempt& attempt, Span after) const;
  // Before a step is accepted. These throw SolveError.
  void check_stability(const Attempt& attempt, const SolutionNorms& after);
  void check_domains(const Attempt& attempt, Span after) const;
  [[noreturn]] void fail(const Attempt& attempt, const std::string& cause) const;

  // These raise warnings.
  void check_start();
  void check_step(const Attempt& attempt, const Inflow& inflow);

 private:
  void check_resolution();

  RunState& run_;
  const Planner& planner_;
};

}  // namespace etdweno::detail
