// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// Next to a wall, a second difference of this part of the range of u counts as a jump.
constexpr double jump_at_wall = 0.02;
// Boundary values are differenced in time over this part of a step: the error is then far below the
// step's own, and rounding does not show.
constexpr double derivative_step = 1e-3;

// Where the slope of u changes by less than this part from cell to cell, a straight line serves to
// find u on a wall.
constexpr double resolved_bend = 0.1;

}  // namespace etdweno::detail
