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
};

// A region with coordinates: origin + index * spacing. Segments run along `axis`.
struct Points {
  Region region;
  double origin[3] = {0, 0, 0};
  double spacing[3] = {0, 0, 0};
  int axis = 0;
};

}  // namespace etdweno::detail
