// A damped, inexact Newton's method for G(y) = 0, with Anderson's acceleration. It knows its
// problem only through NonlinearSystem.
#pragma once

#include "linear/iterative/anderson.hpp"
#include "nonlinear/convergence_test.hpp"

namespace etdweno::detail {

// What a system may go by when it decides whether to refill its matrix.
struct NewtonProgress {
  int iteration;       // of this solve, from 0
  double contraction;  // the estimated ratio of one correction to the last; negative if unknown
  // False if the last iteration was damped, slow, or too far from the goal to end with this matrix.
  bool matrix_serves;
};

enum class MatrixUpdate {
  kept,
  refreshed,  // it follows y from one iteration to the next, as in the full Newton's method
  replaced    // it had lagged, and so earlier corrections say little about later ones
};

enum class Damping {
  none,
  shortened,
  blocked  // the full correction leads to a point at which G is infinite, so y is no solution yet
};

class NonlinearSystem : Pinned {
 public:
  virtual ~NonlinearSystem() = default;

  // Each iteration calls these five in this order. They may write to the padding of their arrays.
  virtual void residual(double* y, double* out) = 0;
  virtual MatrixUpdate update_matrix(double* y, const NewtonProgress& progress) = 0;
  // correction = about -G'(y)^-1 residual
  virtual void solve(double* residual, double* correction) = 0;
  virtual Convergence measure(const double* residual, const double* correction, const double* y,
                              int iteration) = 0;
  virtual Damping damp(double* y, double* correction) = 0;

  // The norm in which Anderson's method blends corrections: each entry counts as x weight / unit.
  struct Scaling {
    double unit;
    const double* weights;  // null for ones
  };
  virtual Scaling scaling() = 0;
  // Moves a blended iterate y back towards `safe` where G is not defined. Returns whether it did.
  virtual bool constrain(const double* /*safe*/, double* /*y*/) { return false; }
};

// One object serves all stages of a step, so that each starts with the contraction of the last.
class Newton {
 public:
  // If `may_give_up`, the caller can try an easier problem, so few iterations are spent on this
  // one.
  Newton(const VectorSpace& space, ArrayPool& pool, bool may_give_up);

  // Iterates from the guess in y until the error that is left, about correction * c / (1 - c) for
  // the contraction c, is allowed. The solution is y plus the correction that it returns, which is
  // left to the caller so that none of its digits are lost. It `goes_on` if y is the last iterate
  // of the solve before, which the matrix still suits. Throws StepFailure.
  double* solve(NonlinearSystem& system, double* y, bool goes_on = false);

  // The residual that belongs to that correction.
  double* last_residual() const { return residual_; }
  int iterations() const { return iterations_; }

 private:
  const int most_iterations_;
  const Lease residual_;
  Anderson anderson_;
  double contraction_ = -1;
  int iterations_ = 0;
};

}  // namespace etdweno::detail
