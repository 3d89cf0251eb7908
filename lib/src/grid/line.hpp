// One grid line inside a kernel, seen from either end.
#pragma once

#include <etdweno/detail/kokkos.hpp>

#include "grid/layout.hpp"

namespace etdweno::detail {

struct Line {
  Index origin, step;
  int length;
  int entry;  // in an array over a side

  ETDWENO_INLINE Line(const Lines& lines, int number) : step(lines.step), length(lines.length) {
    const int b = lines.count_b == 1 ? 0 : number / lines.count_a;
    const int a = number - b * lines.count_a;
    origin = lines.origin + a * lines.stride_a + b * lines.stride_b;
    entry = a + b * lines.pitch;
  }

  // The k-th cell from a side. Ghost cells have k < 0.
  ETDWENO_INLINE Index cell(int side, int k) const {
    return origin + step * (side == 0 ? k : length - 1 - k);
  }
  // The same, but never past the far end of a short line.
  ETDWENO_INLINE Index inner(int side, int k) const {
    return cell(side, k < length ? k : length - 1);
  }
  ETDWENO_INLINE Index face(int side) const { return origin + (side == 0 ? 0 : step * length); }
};

}  // namespace etdweno::detail
