// The part C of the Jacobian that an exponential or implicit step treats exactly: the linear
// diffusion scheme, and the decay by sources and walls where that pays.
#pragma once

#include "discretisation/finite_difference/box_ledger.hpp"
#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "discretisation/method_profile.hpp"
#include "linear/iterative/anderson.hpp"

namespace etdweno::detail {

// Solves (I - gamma C) x = b to a tolerance.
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

class LinearPart : SystemParts {
 public:
  LinearPart(const SystemParts& parts, const RateEstimator& estimator)
      : SystemParts(parts), source_(terms_.source), estimator_(estimator) {}

  // At (t, u), for a step of size dt.
  Linearisation& update(double t, const double* u, double dt);
  // Whether C changes the sum of u. If so, `book` enters the sum of C w in the ledger.
  bool leaks() const { return walls_leak_ || source_joined_; }
  void book(double* w, double* scratch, BoxLedger& ledger);
  std::int64_t products() const { return jacobian_ ? jacobian_->applications : 0; }
  void release_solves() { solves_.reset(); }

 private:
  ShiftedSolver* solves_for(const JacobianEntries& entries);
  const double* stiff_diagonal(double t, const double* u, double dt);

  Source& source_;
  const RateEstimator& estimator_;
  std::unique_ptr<JacobianMatrix> jacobian_;
  std::unique_ptr<ShiftedSolves> solves_;
  std::vector<Array> diffusivity_;
  Array diagonal_;
  bool source_joined_ = false, walls_leak_ = false, has_diagonal_ = false;
};

}  // namespace etdweno::detail
