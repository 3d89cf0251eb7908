// Solves (I - factor C) x = b by BiCGStab, preconditioned with the diagonal.
#pragma once

#include <array>

#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

// Adds to x the solution of (I - factor C) dx = r, until the RMS of r has shrunk from `size` to
// `target`. It overwrites r and the scratch vectors.
void add_solution(Linearisation& jacobian, double factor, const std::array<double*, 6>& scratch,
                  double* r, double size, double target, double* x);

}  // namespace etdweno::detail
