// The two products of a solve with GthInverses, row by row, for kernels.
#pragma once

#include "linear/direct/gth_elimination.hpp"
#include "portable/pack.hpp"

namespace etdweno::detail {

// middle = L^-1 b
ETDWENO_INLINE void apply_lower_inverse(const GthInverses& factors, const double* b, int row) {
  double sum = b[factors.places[row]];
  for (int column = 0; column < row; ++column)
    sum += factors.entries[Index{column} * factors.nodes + row] * b[factors.places[column]];
  factors.middle[row] = sum;
}

// y = U^-1 middle
ETDWENO_INLINE void apply_upper_inverse(const GthInverses& factors, double* y, int row) {
  double sum = 0;
  for (int column = row; column < factors.nodes; ++column)
    sum += factors.entries[Index{column} * factors.nodes + row] * factors.middle[column];
  y[factors.places[row]] = sum;
}

}  // namespace etdweno::detail
