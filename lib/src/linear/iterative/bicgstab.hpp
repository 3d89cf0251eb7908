// Solves (I - factor C) x = b by BiCGStab, preconditioned with the diagonal.
#pragma once

#include "linear/matrix/operator.hpp"
#include "portable/array_pool.hpp"

namespace etdweno::detail {

// Adds to x the solution of (I - factor C) dx = r, until the RMS of r has shrunk from `size` to
// `target`. It overwrites r.
void add_solution(Linearisation& jacobian, double factor, ArrayPool& pool, double* r, double size,
                  double target, double* x);

}  // namespace etdweno::detail
