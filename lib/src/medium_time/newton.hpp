// Newton's method for storage(y) = known + gamma F(t, y), sped up by Anderson's where it is slow.
#pragma once

#include "integrators/stepper.hpp"
#include "medium_time/medium_system.hpp"
#include "medium_time/newton_gauge.hpp"

namespace etdweno::detail {

class Newton {
 public:
  // It takes the workspace's vectors from `first_vector` on.
  Newton(MediumSystem& system, Workspace& work, const NewtonGoal& goal, int first_vector);

  // From the guess in y. `inverse_gamma` is zero for a steady state, and the same in every call.
  // The inflow at the solution enters the ledger with this weight. Throws StepFailure.
  void solve(double t, const double* known, double inverse_gamma, double weight, double* y);
  // Those of the last matrix, and the slopes of the levels that go with them.
  const double* capacities() const { return capacities_; }
  const double* level_slopes() const { return system_.storage->linear() ? nullptr : level_slopes_; }

 private:
  void find_residual(double t, const double* known, double inverse_gamma, double* y);
  void refill(double t, double* y, double inverse_gamma);

  MediumSystem& system_;
  Workspace& work_;
  const bool may_give_up_;
  NewtonGauge gauge_;
  double *const residual_, *const stored_, *const capacities_, *const level_slopes_;
  bool filled_ = false;
};

}  // namespace etdweno::detail
