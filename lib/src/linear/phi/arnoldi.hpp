// phi-functions of any operator by the Arnoldi process.
//
// The relation t A V = V H + h v e^T, and with it the residual, holds whether or not V is
// orthogonal. So each new vector of a large system is made orthogonal only to the last two, which
// costs two passes over memory at any dimension (incomplete orthogonalisation: Koskela, 2015).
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
  // target = base + factor y(fraction), for a fraction in (0, 1]. A null base is zero.
  struct Stop {
    double* target;
    const double* base = nullptr;
    double fraction = 1, factor = 1;
  };
  // y(s), the sum with s t for t and s^k weights[k] for weights[k], solves a forced linear
  // equation. The unit interval is crossed in sub-steps that each fit the basis, as in KIOPS
  // (Gaudreault, Rainwater and Tokman, 2018). The stops must rise, and cost no products.
  Effort apply_in_substeps(LinearOperator& matrix, double t, const PhiSum& sum,
                           const std::vector<Stop>& stops, double tolerance, int max_substeps);

 private:
  // The forcing's polynomials 1, s, s^2 / 2, ... extend each vector by a short tail on the host.
  using Tail = std::array<double, max_phi>;

  double start(const double* y, const Tail& tail);
  bool try_to_extend(LinearOperator& matrix, double t, const PhiSum& forcing);
  void extend(LinearOperator& matrix, double t, const PhiSum& forcing);
  void orthogonalise_fully(double* z, Tail& tail, std::vector<double>& column);
  bool orthogonalise_to_last_two(double* z, Tail& tail, std::vector<double>& column);
  bool is_small_system() const;
  double substep(LinearOperator& matrix, double t, const PhiSum& forcing, double length,
                 bool may_finish, double tolerance);
  double next_substep(LinearOperator& matrix, double t, const PhiSum& forcing, int number,
                      double length, double rest, double tolerance);
  void evaluate_basis(double time, double factor, const Stop& stop);
  int dimension() const { return static_cast<int>(hessenberg_.size()); }

  double residual() const { return hessenberg_.back().back(); }
  bool exhausted() const { return residual() == 0 || dimension() == max_dimension_; }
  bool worth_checking() const;

  Basis& basis_;
  int max_dimension_;
  Hessenberg hessenberg_;
  std::vector<Tail> tails_;
  Coefficients coefficients_;
  bool incomplete_ = false;
  double growth_ = 1;  // how much longer the next sub-step may be
};

}  // namespace etdweno::detail
