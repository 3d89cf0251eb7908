// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// Next to a wall, a second difference of this fraction of the range of u counts as a jump.
constexpr double jump_at_wall = 0.02;
// Boundary values are differenced in time over this fraction of a step. The error, of order 2, is
// then a millionth of that of a difference over the step, and rounding does not show.
constexpr double derivative_step = 1e-3;

// Where the slope of u changes by less than this fraction from cell to cell, u is extrapolated to a
// wall linearly.
constexpr double resolved_bend = 0.1;

}  // namespace etdweno::detail
