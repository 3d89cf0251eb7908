// A set of cells as runs that are contiguous in memory: what every kernel loops over.
#pragma once

#include <cstdint>

namespace etdweno::detail {

using Index = std::int64_t;

struct Segment {
  Index offset;  // of the first cell in a field
  int count;
  int index[3];  // of the first cell in the whole grid
};

// Does not own its arrays: see RegionStore.
struct Region {
  const Segment* segments = nullptr;  // device memory
  const int* chunk_starts = nullptr;  // host memory: the segments of each host thread
  int size = 0;
  int chunks = 0;
  int longest = 0;
  int padding_units = 0;  // that an array needs, to hold all of its cells
};

// The values of a problem's several fields at some points, and their gradients. Each array is
// indexed like the points' own. An input is numbered 4 * field + 0 for the value, or + 1 to 3 for
// the gradient along x to z.
struct Readings {
  static constexpr int inputs_per_field = 4;

  const double* values = nullptr;     // by field; null stands for ones
  const double* gradients = nullptr;  // by direction, and then by field
  Index stride = 0;
  int count = 0, dimension = 0;
  // Gradients are kept for so many fields from this one on, since few are read as a rule.
  int gradient_count = 0, first_gradient = 0;
};

// A region with coordinates: origin + index * spacing. Segments run along `axis`.
struct Points {
  Region region;
  double origin[3] = {0, 0, 0};
  double spacing[3] = {0, 0, 0};
  int axis = 0;
  // Device memory. Where one is given, the coordinate is its entry at the index instead.
  const double* places[3] = {};

  // If the points are the centres of a grid's cells: that grid, and how far each point's cell is
  // from the point's own entry in a field.
  const void* cells_of = nullptr;
  Index cell_shift = 0;
  Readings readings{};
  // For points in no order: each has its own entry in `places`, at its offset.
  static constexpr int scattered = -1;
};

}  // namespace etdweno::detail
