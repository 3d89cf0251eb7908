// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <cstddef>
#include <etdweno/detail/region.hpp>

namespace etdweno::detail {

// Below this many cells a thread costs more to wake than it saves.
constexpr Index cells_per_thread = 1500;

// Long rows are cut, so that threads can share a one-dimensional grid.
constexpr Index longest_segment = 1024;

// Starting a segment, or a row of a tile, costs about as much as this many cells.
constexpr Index segment_overhead = 16;

// A team of a device's reduction gets at least this many cells, so that merging its totals is a
// small fraction of its work. So many teams have half a million threads, which fill any GPU.
constexpr Index cells_per_reduction_part = 1024;
constexpr int most_reduction_parts = 4096;

// Holds what a step uploads between two fences, on grids of up to some thousands of rows. On larger
// ones a wait costs nothing beside the kernels.
constexpr std::size_t staging_bytes = std::size_t{1} << 19U;

}  // namespace etdweno::detail
