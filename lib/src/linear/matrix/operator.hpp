// A matrix, as the solves and the Krylov methods see it.
#pragma once

#include <cstdint>
#include <etdweno/error.hpp>

#include "portable/vectors.hpp"

namespace etdweno::detail {

// An attempt at a step has failed, and a shorter one may succeed.
class StepFailure : public SolveError {
 public:
  enum class Cause { error_test, newton, krylov, not_finite, stability, overshoot, mass_budget };
  static constexpr int cause_count = 7;

  StepFailure(Cause why, const std::string& message) : SolveError(message), cause(why) {}

  Cause cause;
};

// Solves (I - gamma A) x = b.
class ShiftedSolver : Pinned {
 public:
  virtual ~ShiftedSolver() = default;

  // Solves to a mean error of `tolerance`, or returns false. x must not be b.
  virtual bool solve(double gamma, const double* b, double* x, double tolerance) = 0;
};

class LinearOperator : Pinned {
 public:
  explicit LinearOperator(const VectorSpace& vectors) : space(vectors) {}
  virtual ~LinearOperator() = default;

  // y = factor A x. It may write to the padding of x.
  virtual void apply(double factor, double* x, double* y) = 0;

  // Whether diag(weights) A is symmetric and has no positive eigenvalue. Null weights are ones.
  virtual bool self_adjoint() const { return false; }
  virtual const double* weights() const { return nullptr; }

  const VectorSpace space;
  std::int64_t applications = 0;
  ShiftedSolver* shifted = nullptr;  // given if solves cost less than the products that they spare
};

// The stiff part of a system's Jacobian.
class Linearisation : public LinearOperator {
 public:
  using LinearOperator::LinearOperator;
  // The matrix's diagonal, near enough for a Jacobi preconditioner.
  virtual void diagonal(double* out) const = 0;
};

}  // namespace etdweno::detail
