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
// The host itself merges up to so many parts, whose copy is far cheaper than a second launch.
constexpr int most_parts_for_host = 32;
// So many partial totals may be pending. More are no fault, but cost a wait.
constexpr int most_pending_totals = 8192;

// One team runs a phase of up to so many items, 16 for each of its threads. By the latency of a
// GPU's cache that takes about as long as the launch that it spares; it has not been measured.
constexpr int items_for_one_team = 4096;

// Holds what a step uploads between two fences, on grids of up to some thousands of rows. On larger
// ones a wait costs nothing beside the kernels.
constexpr std::size_t staging_bytes = std::size_t{1} << 19U;

}  // namespace etdweno::detail
