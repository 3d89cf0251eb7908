#include "grid/tiles.hpp"

#include <cmath>

namespace etdweno::detail {
namespace {

// The size of the fewest equal parts of at most `limit`.
int even_part(int count, int limit) {
  const int parts = (count + limit - 1) / limit;
  return (count + parts - 1) / parts;
}

// The rows of a tile. The cells around a tile are read twice, so a thread's chunk is about square
// in cross-section.
int band_height(int rows, int planes, int threads, int most_rows) {
  const auto square = static_cast<int>(std::sqrt(2.0 * rows * planes / threads));
  return even_part(rows, std::max(8, std::min(square, most_rows)));
}

Tiles::Interval hull(Tiles::Interval a, Tiles::Interval b) {
  return a.empty() ? b : Tiles::Interval{std::min(a.begin, b.begin), std::max(a.end, b.end)};
}

}  // namespace

Tiles::Tiles(const Layout& layout, int threads, int most_rows)
    : layout_(layout),
      rows_per_plane_(layout.dimension == 3 ? layout.cells[1] : 1),
      planes_(layout.cells[layout.dimension - 1]),
      width_(static_cast<int>(padded(even_part(layout.cells[0], widest(layout.dimension))))),
      tallest_(band_height(rows_per_plane_, planes_, threads, most_rows)),
      rows_(static_cast<std::size_t>(rows_per_plane_) * planes_) {}

// A slice is the box around the active cells in one plane of one column of tiles.
template <class Visit>
void Tiles::for_each_slice(const Visit& visit) const {
  for (int row = 0, column = 0; row < rows_per_plane_; row += tallest_) {
    for (int x = 0; x < layout_.cells[0]; x += width_, ++column) {
      for (int plane = 0; plane < planes_; ++plane) {
        Tile slice{{0, 0}, {0, 0}, {plane, plane + 1}};
        Index cost = 0;
        for (int j = row; j < std::min(row + tallest_, rows_per_plane_); ++j) {
          const Interval cells = active({x, x + width_}, j, plane);
          if (cells.empty()) continue;
          slice.x = hull(slice.x, cells);
          slice.rows = hull(slice.rows, {j, j + 1});
          cost += cells.end - cells.begin + segment_overhead;
        }
        if (cost > 0) visit(column, slice, cost);
      }
    }
  }
}

void Tiles::refill(const RegionStore& active) {
  std::fill(rows_.begin(), rows_.end(), Interval{0, 0});
  for (const Segment& segment : active.host_segments()) {
    const int x = segment.index[0] - layout_.first[0];
    const Index j = segment.index[1] - layout_.first[1];
    const Index k = segment.index[2] - layout_.first[2];
    Interval& row = rows_[j + k * layout_.cells[1]];
    row = hull(row, {x, x + segment.count});
  }
  Index total = 0;
  for_each_slice([&](int /*column*/, const Tile& /*slice*/, Index cost) { total += cost; });

  const int chunks = active.region().chunks;
  tiles_.clear();
  chunk_starts_.clear();
  Index done = 0;
  int open_column = -1;
  for_each_slice([&](int column, const Tile& slice, Index cost) {
    if (done * chunks >= total * static_cast<Index>(chunk_starts_.size())) {
      chunk_starts_.push_back(static_cast<int>(tiles_.size()));
      open_column = -1;
    }
    if (column != open_column) tiles_.push_back(slice);
    Tile& tile = tiles_.back();
    tile = {hull(tile.x, slice.x), hull(tile.rows, slice.rows), hull(tile.planes, slice.planes)};
    open_column = column;
    done += cost;
  });
  chunk_starts_.resize(chunks + 1, static_cast<int>(tiles_.size()));
}

}  // namespace etdweno::detail
