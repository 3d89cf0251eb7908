// The active cells of a 2D or 3D block as boxes that a host thread sweeps plane by plane, small
// enough across that a stencil's planes stay in its cache. In 2D a plane is one row.
#pragma once

#include <vector>

#include "grid/layout.hpp"
#include "grid/row_extents.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {

class Tiles {
 public:
  using Interval = RowExtents::Interval;
  struct Tile {
    Interval x, rows, planes;
  };

  static constexpr int widest(int dimension) { return dimension == 2 ? 2048 : 256; }

  Tiles(const Layout& layout, int threads, int most_rows);
  void refill(const RegionStore& active);

  int tallest() const { return tallest_; }
  // The active cells of a row within the columns `x`.
  Interval active(Interval x, int row, int plane) const {
    const Interval own = rows_[row + static_cast<std::size_t>(rows_per_plane_) * plane];
    return {std::max(own.begin, x.begin), std::min(own.end, x.end)};
  }
  // A chunk is the tiles of one thread.
  int chunks() const { return static_cast<int>(chunk_starts_.size()) - 1; }
  const Tile* begin(int chunk) const { return tiles_.data() + chunk_starts_[chunk]; }
  const Tile* end(int chunk) const { return begin(chunk + 1); }

 private:
  template <class Visit>
  void for_each_slice(const Visit& visit) const;

  const Layout& layout_;
  int rows_per_plane_, planes_;
  int width_, tallest_;
  std::vector<Interval> rows_;
  std::vector<Tile> tiles_;
  std::vector<int> chunk_starts_;
};

}  // namespace etdweno::detail
