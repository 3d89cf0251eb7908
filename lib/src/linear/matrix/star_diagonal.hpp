// For kernels that need a star's diagonal.
#pragma once

#include "linear/matrix/star_grid.hpp"
#include "portable/lanes.hpp"

namespace etdweno::detail {
// The derivative of a cell's net outflow in its own value: the diagonal, less the mass.
template <class At, class Value = typename At::Value>
ETDWENO_INLINE auto leaving(const At& at, const Star& star, int dimension) {
  Value sum{};
  for (int d = 0; d < 3; ++d) {
    if (d < dimension) sum += at.load(star.down[d]) + at.load(star.up[d], star.step[d]);
  }
  return sum;
}

}  // namespace etdweno::detail
