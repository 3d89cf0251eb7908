// Builds and owns a Region, and shares it evenly among the host's threads.
#pragma once

#include <array>
#include <vector>

#include "portable/buffer.hpp"
#include "portable/tuning.hpp"

namespace etdweno::detail {

// Arrays are padded to a multiple of this: the widest vector of floats.
constexpr int padding_unit = 16;

constexpr Index padded(Index count) {
  return (count + padding_unit - 1) / padding_unit * padding_unit;
}

class RegionStore {
 public:
  RegionStore() = default;
  // Room for `rows` rows of up to `row_length` cells; refilling it allocates nothing.
  RegionStore(const Execution& execution, Index rows, Index row_length);
  RegionStore(RegionStore&&) = default;
  RegionStore& operator=(RegionStore&&) = default;
  RegionStore(const RegionStore&) = delete;
  RegionStore& operator=(const RegionStore&) = delete;
  ~RegionStore() = default;

  // The entries 0 .. count - 1 of an array.
  static RegionStore line(const Execution& execution, Index count);

  void clear() { segments_.clear(); }
  void add_row(Index offset, Index count, std::array<int, 3> index, int axis = 0);
  void finish(const Execution& execution);

  const Region& region() const { return region_; }
  const std::vector<Segment>& host_segments() const { return segments_; }
  Index capacity() const { return device_.size(); }

 private:
  std::vector<Segment> segments_;
  std::vector<int> chunk_starts_;
  Buffer<Segment> device_;
  Region region_;
};

}  // namespace etdweno::detail
