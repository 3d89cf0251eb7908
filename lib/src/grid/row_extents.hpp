// A set of cells of the whole grid, as one interval of x in each row.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <vector>

namespace etdweno::detail {

class RowExtents {
 public:
  struct Interval {
    int begin, end;
    bool empty() const { return end <= begin; }
  };

  // Starts empty.
  explicit RowExtents(std::array<int, 3> cells)
      : cells_(cells), ends_(std::size_t{2} * cells[1] * cells[2], none) {}
  static RowExtents all(std::array<int, 3> cells) {
    RowExtents whole(cells);
    whole.include_box({0, 0, 0}, cells);
    return whole;
  }

  Interval row(int j, int k) const { return {-ends_[at(j, k)], ends_[at(j, k) + 1]}; }
  void include(int j, int k, Interval interval) {
    if (interval.empty()) return;
    ends_[at(j, k)] = std::max(ends_[at(j, k)], -interval.begin);
    ends_[at(j, k) + 1] = std::max(ends_[at(j, k) + 1], interval.end);
  }
  void include_box(std::array<int, 3> begin, std::array<int, 3> end);

  // All cells that lie within `distance` of the set along one direction, or along each.
  RowExtents grown(int direction, int distance) const;
  RowExtents grown(int distance) const;
  bool contains(const RowExtents& other) const;
  bool empty() const;
  double count() const;
  // Whether a cell lies among the first or last `distance` of a direction.
  bool near_end(int direction, int distance) const;

  // Pairs of -begin and end, so that the entrywise maximum of two sets is their union.
  std::vector<int>& ends() { return ends_; }
  const std::vector<int>& ends() const { return ends_; }

 private:
  static constexpr int none = std::numeric_limits<int>::min() / 2;
  std::size_t at(int j, int k) const { return 2 * (static_cast<std::size_t>(k) * cells_[1] + j); }

  std::array<int, 3> cells_;
  std::vector<int> ends_;
};

}  // namespace etdweno::detail
