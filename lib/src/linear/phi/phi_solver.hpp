// Several combinations of phi-functions of one vector, by the cheapest method that suits.
#pragma once

#include "linear/phi/arnoldi.hpp"
#include "linear/phi/basis.hpp"
#include "linear/phi/lanczos.hpp"

namespace etdweno::detail {

class PhiSolver {
 public:
  PhiSolver(const VectorSpace& space, int basis_vectors, bool allow_floats, int arnoldi_limit = 40)
      : basis_(space, basis_vectors),
        lanczos_(basis_),
        arnoldi_(basis_, arnoldi_limit),
        allow_floats_(allow_floats) {}

  // `tolerance` is an RMS error, and no target may be v. Returns the largest dimension used.
  // Throws StepFailure rather than miss the tolerance.
  int apply(LinearOperator& matrix, double t, const double* v, const PhiOutputs& outputs,
            double tolerance, int max_substeps = 1000);

  Basis& basis() { return basis_; }
  Arnoldi& arnoldi() { return arnoldi_; }

 private:
  Basis basis_;
  Lanczos lanczos_;
  Arnoldi arnoldi_;
  bool allow_floats_;
};

struct RationalLimits {
  double tolerance;  // RMS
  double closest;    // an error of this fraction of the result is always small enough
  int most_vectors;
};

// All outputs from one rational Krylov basis. Returns its dimension, or 0, with the outputs
// untouched, if a solve fails or the basis misses the tolerance.
int apply_rationally(Basis& basis, ShiftedSolver& solver, double t, const double* v,
                     const PhiOutputs& outputs, const RationalLimits& limits);

}  // namespace etdweno::detail
