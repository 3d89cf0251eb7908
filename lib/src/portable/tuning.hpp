// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <etdweno/detail/region.hpp>

namespace etdweno::detail {

// Below this many cells a thread costs more to wake than it saves.
constexpr Index cells_per_thread = 1500;

// Long rows are cut, so that threads can share a one-dimensional grid.
constexpr Index longest_segment = 1024;

// Starting a segment costs about as much as this many cells.
constexpr Index segment_overhead = 16;

}  // namespace etdweno::detail
