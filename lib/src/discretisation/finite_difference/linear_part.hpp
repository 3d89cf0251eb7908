// The part C of the Jacobian that an exponential or implicit step treats exactly: the linear
// diffusion scheme, and the decay by sources and walls where that pays.
#pragma once

#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "discretisation/finite_difference/shifted_solves.hpp"
#include "discretisation/ledger.hpp"

namespace etdweno::detail {

class LinearPart {
 public:
  LinearPart(Mesh& mesh, const Options& options, const Equation& equation, Walls& walls,
             Source& source, const RateEstimator& estimator, Effort& effort)
      : mesh_(mesh),
        options_(options),
        equation_(equation),
        walls_(walls),
        source_(source),
        estimator_(estimator),
        effort_(effort) {}

  // At (t, u), for a step of size dt.
  Linearisation& update(double t, const double* u, double dt);
  // Whether C changes the sum of u. If so, `book` enters the sum of C w in the ledger.
  bool leaks() const { return walls_leak_ || source_joined_; }
  void book(double* w, double* scratch, Ledger& ledger);
  std::int64_t products() const { return jacobian_ ? jacobian_->applications : 0; }
  void release_solves() { solves_.reset(); }

 private:
  ShiftedSolver* solves_for(const JacobianEntries& entries);
  const double* stiff_diagonal(double t, const double* u, double dt);

  Mesh& mesh_;
  const Options options_;
  const Equation& equation_;
  Walls& walls_;
  Source& source_;
  const RateEstimator& estimator_;
  Effort& effort_;
  std::unique_ptr<JacobianMatrix> jacobian_;
  std::unique_ptr<ShiftedSolves> solves_;
  std::vector<Array> diffusivity_;
  Array diagonal_;
  bool source_joined_ = false, walls_leak_ = false;
};

}  // namespace etdweno::detail
