#include "grid/row_extents.hpp"

#include <functional>

namespace etdweno::detail {

void RowExtents::include_box(std::array<int, 3> begin, std::array<int, 3> end) {
  for (int k = begin[2]; k < end[2]; ++k) {
    for (int j = begin[1]; j < end[1]; ++j) include(j, k, {begin[0], end[0]});
  }
}

RowExtents RowExtents::grown(int direction, int distance) const {
  RowExtents wider(cells_);
  for (int k = 0; k < cells_[2]; ++k) {
    for (int j = 0; j < cells_[1]; ++j) {
      const Interval interval = row(j, k);
      if (interval.empty()) continue;
      std::array<int, 3> begin{interval.begin, j, k};
      std::array<int, 3> end{interval.end, j + 1, k + 1};
      begin[direction] -= std::min(distance, begin[direction]);
      end[direction] += std::min(distance, cells_[direction] - end[direction]);
      wider.include_box(begin, end);
    }
  }
  return wider;
}

RowExtents RowExtents::grown(int distance) const {
  RowExtents wider = grown(0, distance);
  for (int d = 1; d < 3; ++d) {
    if (cells_[d] > 1) wider = wider.grown(d, distance);
  }
  return wider;
}

bool RowExtents::contains(const RowExtents& other) const {
  return std::equal(ends_.begin(), ends_.end(), other.ends_.begin(), std::greater_equal<>());
}

double RowExtents::count() const {
  double cells = 0;
  for (std::size_t row = 0; row < ends_.size(); row += 2)
    cells += std::max(ends_[row] + ends_[row + 1], 0);
  return cells;
}

bool RowExtents::empty() const {
  return std::all_of(ends_.begin(), ends_.end(), [](int end) { return end == none; });
}

bool RowExtents::near_end(int direction, int distance) const {
  for (int k = 0; k < cells_[2]; ++k) {
    for (int j = 0; j < cells_[1]; ++j) {
      const Interval interval = row(j, k);
      const std::array<int, 3> begin{interval.begin, j, k};
      const std::array<int, 3> end{interval.end, j + 1, k + 1};
      if (interval.empty()) continue;
      if (begin[direction] < distance || end[direction] > cells_[direction] - distance) return true;
    }
  }
  return false;
}

}  // namespace etdweno::detail
