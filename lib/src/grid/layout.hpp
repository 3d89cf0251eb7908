// How this process's block of the grid lies in memory, and who holds the blocks next to it.
// Rows run along x, start on a cache line, and have room for ghost cells and spare vector lanes.
#pragma once

#include <algorithm>
#include <array>
#include <etdweno/detail/region.hpp>
#include <etdweno/problem.hpp>
#include <vector>

#include "portable/communicator.hpp"

namespace etdweno::detail {

constexpr int max_ghosts = 5;  // convection of order 8

// The grid lines along one direction, numbered a + count_a * b over the two other directions.
struct Lines {
  Index origin, step, stride_a, stride_b;
  int length, count_a, count_b;
  int pitch;  // a line's entry in an array over a side is a + pitch * b

  int count() const { return count_a * count_b; }
  int row_length() const { return step == 1 ? length : 1; }
  Index side_storage() const { return Index{pitch} * count_b; }
};

// The two other directions, in order.
constexpr int across(int direction, int which) {
  return which == 0 ? (direction == 0 ? 1 : 0) : (direction == 2 ? 1 : 2);
}

struct Layout {
  Layout(const Grid& grid, std::array<bool, 3> periodic_directions, int ghost_cells,
         const Communicator& communicator, int batch_members = 1);

  // A copy with less padding. It serves for up to four layers of ghosts, if no floats are stored
  // and no ghosts are written beyond walls.
  Layout compacted() const;
  // The same blocks with runs of `factors` cells merged, and a shorter run at a block's upper end.
  // It has one layer of ghosts, and no coordinates.
  Layout coarsened(const std::array<int, 3>& factors) const;
  // The number of cells in each run of `coarsened`, along d over the whole grid.
  std::vector<int> merged_widths(int d, int factor) const;

  int dimension;
  int ghosts;
  std::array<bool, 3> periodic;
  std::array<int, 3> global{1, 1, 1};  // cells of the whole grid
  std::array<int, 3> first{0, 0, 0};   // of this block
  std::array<int, 3> cells{1, 1, 1};
  std::array<int, 3> parts{1, 1, 1};              // blocks along each direction
  std::array<std::array<int, 2>, 3> neighbour{};  // ranks; negative for none
  std::array<double, 3> lower{0, 0, 0};
  std::array<double, 3> spacing{0, 0, 0};
  std::array<Index, 3> stride{};
  bool compact = false;
  Index origin = 0;
  Index storage = 0;

  Index offset(int i, int j, int k) const { return origin + i + j * stride[1] + k * stride[2]; }
  bool split(int d) const { return cells[d] != global[d]; }
  bool at_wall(int d, int side) const { return !periodic[d] && neighbour[d][side] < 0; }
  double total_cells() const { return 1.0 * global[0] * global[1] * global[2]; }
  double cell_volume() const;
  int longest_side() const { return *std::max_element(global.begin(), global.begin() + dimension); }
  // A batch is a line with a row for each member, whose number is its y. No faces lie between them.
  int members() const { return dimension == 1 ? global[1] : 1; }

  Lines lines(int direction) const;
  Points centres(const Region& region) const;
  // A face has the index of the cell above it.
  Points faces(const Region& region, int direction) const;

 private:
  void lay_out_block();

  std::array<std::vector<int>, 3> cuts_;  // the first cell of each block, and the end of the last
};

}  // namespace etdweno::detail
