// The shift-and-invert, or rational, Krylov method for phi-functions: Arnoldi's process on (I -
// gamma A)^-1, which needs about ten solves however stiff A is (van den Eshof and Hochbruck, 2006).
#pragma once

#include "linear/phi/basis.hpp"

namespace etdweno::detail {

struct RationalLimits {
  double tolerance;  // RMS
  double closest;    // an error of this fraction of the result is always small enough
  int most_vectors;
};

// All outputs from one basis. Returns its dimension, or 0, with the outputs untouched, if a solve
// fails or the basis misses the tolerance.
int apply_rationally(Basis& basis, ShiftedSolver& solver, double t, const double* v,
                     const PhiOutputs& outputs, const RationalLimits& limits);

}  // namespace etdweno::detail
