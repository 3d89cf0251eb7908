// phi-functions of any operator by the Arnoldi process.
#pragma once

#include <algorithm>

#include "linear/phi/basis.hpp"
#include "linear/phi/dense.hpp"

namespace etdweno::detail {

// The sum over k of weights[k] phi_k(t A) vectors[k]. A null vector is zero.
struct PhiSum {
  std::array<const double*, max_phi + 1> vectors{};
  std::array<double, max_phi + 1> weights{};
};

class Arnoldi {
 public:
  // Of the basis's slots, one is for the next vector and one for the state between sub-steps.
  Arnoldi(Basis& basis, int dimension_limit)
      : basis_(basis), max_dimension_(std::min(dimension_limit, basis.capacity<double>() - 2)) {}

  int max_dimension() const { return max_dimension_; }

  // All outputs from one basis. Returns its dimension, or 0, with the outputs untouched, if the
  // largest basis misses the RMS tolerance.
  int apply(LinearOperator& matrix, double t, const double* v, const PhiOutputs& outputs,
            double tolerance);

  struct Effort {
    int dimension = 0, substeps = 0;
  };
  // target = base + sum. The sum solves a forced linear equation over the unit interval, which is
  // crossed in sub-steps that each fit the basis, as in KIOPS (Gaudreault, Rainwater and Tokman,
  // 2018).
  Effort apply_in_substeps(LinearOperator& matrix, double t, const PhiSum& sum, const double* base,
                           double* target, double tolerance, int max_substeps);

 private:
  // The forcing's polynomials 1, s, s^2 / 2, ... extend each vector by a short tail on the host.
  using Tail = std::array<double, max_phi>;

  double start(const double* y, const Tail& tail);
  void extend(LinearOperator& matrix, double t, const PhiSum& forcing);
  double orthogonalise(double* z, Tail& tail, std::vector<double>& column);
  double substep(LinearOperator& matrix, double t, const PhiSum& forcing, double length,
                 bool may_finish, double tolerance);
  int dimension() const { return static_cast<int>(hessenberg_.size()); }

  double residual() const { return hessenberg_.back().back(); }
  bool exhausted() const { return residual() == 0 || dimension() == max_dimension_; }
  bool worth_checking() const;

  Basis& basis_;
  int max_dimension_;
  Hessenberg hessenberg_;
  std::vector<Tail> tails_;
  Coefficients coefficients_;
  double growth_ = 1;  // how much longer the next sub-step may be
};

}  // namespace etdweno::detail
