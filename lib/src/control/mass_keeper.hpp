// Corrects a step's result, so that it keeps the bounds and its mass agrees with the ledger.
#pragma once

#include "control/run_state.hpp"

namespace etdweno::detail {

class MassKeeper {
 public:
  enum class Verdict {
    kept,
    budget_open,     // the step lost more mass than its solves explain
    left_the_margin  // of the active cells, which has now grown for another try
  };
  struct Result {
    Verdict verdict;
    Inflow inflow;
    double repaired;
  };

  explicit MassKeeper(RunState& run) : run_(run) {}

  // Works on `next`. `change` measures next - u.
  Result correct(const Attempt& attempt, const Measures& change);

 private:
  double mass_defect(const Measures& change, const Inflow& inflow) const;
  // False if a shorter step must be tried.
  bool keep_bounds(const Attempt& attempt, Inflow& inflow);

  RunState& run_;
};

}  // namespace etdweno::detail
