// Judges the corrections that Newton's method makes to one field.
#pragma once

#include "medium_time/medium_field.hpp"

namespace etdweno::detail {
struct NewtonGoal {
  // Where u hardly moves, the tolerance falls with the corrections, as far as this.
  double least_tolerance;
  double tolerance;  // of about the RMS error, in the storage's levels
  double share;      // an error of this part of the first correction is small enough too
  double relative = 0, absolute = 0;  // if given, each cell's error is held to these as well
  bool may_give_up = true;            // soon, because a shorter step can be tried
  double part_of_u = 0;               // of the mean |y|: small enough too, where u has no size yet
};

class NewtonGauge {
 public:
  NewtonGauge(const MediumField& field, const NewtonGoal& goal) : field_(field), goal_(goal) {}

  struct Size {
    double size, ratio;  // and that over what is allowed
  };
  // Null slopes of the levels are ones. Throws StepFailure if it is not finite.
  Size measure(const double* correction, const double* level_slopes, const double* y);
  double tolerance() const;

  // Of each iteration's residual, before it is solved for.
  void note_residual(const double* residual, double inverse_gamma, bool first);
  // Whether that has fallen far enough, if the correction has this size.
  bool balanced(double size) const;

 private:
  const MediumField& field_;
  const NewtonGoal goal_;
  double size_of_y_ = 0;
  double largest_ = 0;  // of the corrections
  double imbalance_ = 0, first_imbalance_ = 0;
};

}  // namespace etdweno::detail
