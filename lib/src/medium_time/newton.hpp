// Newton's method for storage(y) = known + gamma F(t, y), sped up by Anderson's where it is slow.
#pragma once

#include "medium_time/medium_system.hpp"
#include "time/stepper.hpp"

namespace etdweno::detail {

struct NewtonGoal {
  // Where u hardly moves, the tolerance falls with the corrections, as far as this.
  double least_tolerance;
  double tolerance;  // of about the RMS error, in the storage's levels
  double share;      // an error of this part of the first correction is small enough too
  double relative = 0, absolute = 0;  // if given, each cell's error is held to these as well
  bool may_give_up = true;            // soon, because a shorter step can be tried
};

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
  void refill(double t, double* y, double inverse_gamma);
  double imbalance_of_residual(double inverse_gamma) const;
  double tolerance() const;
  // Returns its size, and that over what is allowed.
  std::pair<double, double> measure_correction(const double* y);

  MediumSystem& system_;
  Workspace& work_;
  const NewtonGoal goal_;
  double *const residual_, *const correction_, *const stored_, *const capacities_,
                                                                   *const level_slopes_;
  bool filled_ = false;
  double largest_ = 0;  // of the corrections
};

}  // namespace etdweno::detail
