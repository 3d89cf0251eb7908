// Newton's method for storage(y) = known + gamma F(t, y) in all fields at once, each to its own
// goal.
#pragma once

#include "coupled/coupled_system.hpp"
#include "integrators/stepper.hpp"
#include "medium_time/newton_gauge.hpp"

namespace etdweno::detail {

class CoupledNewton {
 public:
  // It takes the workspace's vectors from `first_vector` on. The system has been prepared.
  CoupledNewton(CoupledSystem& system, Workspace& work, const std::vector<NewtonGoal>& goals,
                double inverse_gamma, int first_vector);

  // From the guess in y. The inflows at the solution enter the ledgers with this weight. Throws
  // StepFailure.
  void solve(double t, const double* known, double weight, double* y);

  // Those of the last matrix, and the slopes of one field's levels; null for ones.
  const double* capacities() const { return capacities_; }
  const double* level_slopes(const CoupledField& field) const;

 private:
  struct Progress {
    double ratio = 0;       // of the correction to what is allowed, in the worst field
    double last_ratio = 0;  // the same for the one before
    bool balanced = true, restrained = false;
  };

  void refill(double t, double* y);
  std::vector<double> tolerances() const;
  Progress judge_correction(const double* y);
  // Returns whether a pole held a cell back.
  bool advance(double* y, bool restart);

  CoupledSystem& system_;
  const Stack& stack_;
  Workspace& work_;
  const double inverse_gamma_;
  const bool may_give_up_;
  double *const residual_, *const correction_, *const stored_, *const capacities_, *const weights_;
  const int level_slopes_;  // the number of their vector
  std::vector<NewtonGauge> gauges_;
  std::vector<double> sizes_;  // of the last correction
  bool filled_ = false;
};

}  // namespace etdweno::detail
