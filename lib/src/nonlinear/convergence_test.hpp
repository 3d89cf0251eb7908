// The stopping test of Newton's method, for one or more fields. It sees only norms.
#pragma once

#include <vector>

#include "nonlinear/tuning.hpp"

namespace etdweno::detail {

// What Newton's method may leave in one field. With c the largest correction of the step so far,
// the allowed error is
//   clamp(aim c, least, most) + of_correction c + of_solution mean|y|.
struct NewtonTolerance {
  double least = 0, most = 0;
  double of_correction = 0;
  // If `relative` is positive, each cell's error is also held to relative |y| + absolute, as an
  // RMS.
  double relative = 0, absolute = 0;
  double of_solution = 0;
  double aim = newton_reduction;
};

// One field's norms in one iteration, all in units of u.
struct IterationNorms {
  double correction = 0;
  double range = 0;           // of u; a larger correction does not loosen the tolerance further
  double relative_ratio = 0;  // RMS of correction / (relative |y| + absolute)
  double solution = 0;        // mean |y|
  // The mean storage that the residual leaves unexplained. Where the storage is flat, a correction
  // that looks small may still change a flux by much. Zero if the correction tells enough.
  double residual = 0;
  double least_residual = 0;  // the rounding of the storage, below which no iteration can get
};

// How far an iteration is from its goal, in the worst field.
struct Convergence {
  double ratio = 0;           // of the correction to the allowed error
  double previous_ratio = 0;  // of the correction before, to the same allowed error
  bool residual_is_small = true;
};

class ConvergenceTest {
 public:
  explicit ConvergenceTest(const std::vector<NewtonTolerance>& tolerances);

  // Takes the norms of each field. `iteration` counts from 0 in each solve.
  Convergence judge(const std::vector<IterationNorms>& norms, int iteration);
  // The error that each field is now allowed.
  const std::vector<double>& allowed_errors() const { return allowed_; }
  const NewtonTolerance& tolerance(int field) const { return fields_[field].tolerance; }
  int fields() const { return static_cast<int>(fields_.size()); }

 private:
  struct Progress {
    NewtonTolerance tolerance;
    double largest = 0, last = 0;  // corrections
    double solution = 0, first_residual = 0;

    double allowed_error() const;
  };

  std::vector<Progress> fields_;
  std::vector<double> allowed_;
};

}  // namespace etdweno::detail
