#include "portable/region_store.hpp"

#include <algorithm>

namespace etdweno::detail {

RegionStore::RegionStore(const Execution& execution, Index rows, Index row_length)
    : device_(execution, "etdweno::portable::segments", rows * (row_length / longest_segment + 1)) {
  segments_.reserve(device_.size());
  finish(execution);
}

RegionStore RegionStore::line(const Execution& execution, Index count) {
  RegionStore store(execution, 1, count);
  store.add_row(0, count, {0, 0, 0});
  store.finish(execution);
  return store;
}

void RegionStore::add_row(Index offset, Index count, std::array<int, 3> index, int axis) {
  assert(offset >= 0 && 0 <= axis && axis < 3);
  for (Index first = 0; first < count; first += longest_segment) {
    Segment segment{offset + first,
                    static_cast<int>(std::min(longest_segment, count - first)),
                    {index[0], index[1], index[2]}};
    segment.index[axis] += static_cast<int>(first);
    segments_.push_back(segment);
  }
}

void RegionStore::finish(const Execution& execution) {
  const int size = static_cast<int>(segments_.size());
  Index cost = 0;
  int longest = 0;
  Index end = 0;
  for (const Segment& segment : segments_) {
    end = std::max(end, segment.offset + segment.count);
    cost += segment.count + segment_overhead;
    longest = std::max(longest, segment.count);
  }
  const int chunks =
      static_cast<int>(std::clamp<Index>(cost / cells_per_thread, 1, execution.threads()));
  chunk_starts_.assign(chunks + 1, size);
  Index done = 0;
  for (int s = 0, chunk = 0; s < size; done += segments_[s++].count + segment_overhead) {
    while (chunk < chunks && done * chunks >= cost * chunk) chunk_starts_[chunk++] = s;
  }
  device_.upload(execution, segments_.data(), size);
  region_ = {device_.data(), chunk_starts_.data(),
             size,           chunks,
             longest,        static_cast<int>(end / padding_unit + 2)};
}

}  // namespace etdweno::detail
