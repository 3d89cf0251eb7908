// Solves (I - gamma C) x = b for the linear part C of an exponential step, to a tolerance.
#pragma once

#include "discretisation/effort.hpp"
#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"
#include "linear/iterative/anderson.hpp"

namespace etdweno::detail {

class ShiftedSolves final : public ShiftedSolver {
 public:
  ShiftedSolves(Mesh& mesh, JacobianMatrix& matrix, bool one_g, Effort& effort);

  // After the matrix has been refilled.
  void refill(const Slopes& slopes) {
    slopes_ = slopes;
    gamma_ = 0;
  }
  bool solve(double gamma, const double* b, double* x, double tolerance) override;

 private:
  JacobianMatrix& matrix_;
  Effort& effort_;
  ShiftedInverse inverse_;
  ArrayPool pool_{matrix_.space.execution, "etdweno::linear::iterate", matrix_.space.storage};
  Anderson anderson_;
  Array residual_;
  Slopes slopes_;
  double gamma_ = 0;
};

}  // namespace etdweno::detail
