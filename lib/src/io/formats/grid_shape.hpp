// The grid as files see it: C order, x fastest.
#pragma once

#include <etdweno/solver.hpp>
#include <vector>

namespace etdweno::io {

inline int dimension_of(const Grid& grid) { return static_cast<int>(grid.cells.size()); }

inline Block whole_block(const Grid& grid) {
  Block block;
  for (int d = 0; d < dimension_of(grid); ++d) block.cells[d] = grid.cells[d];
  return block;
}

// (nz, ny, nx), without the absent directions.
inline std::vector<std::int64_t> array_shape(const Grid& grid) {
  return {grid.cells.rbegin(), grid.cells.rend()};
}

// The shape of an array of the cells' corners.
inline std::vector<std::int64_t> shape_of_nodes(const Grid& grid) {
  std::vector<std::int64_t> shape = array_shape(grid);
  for (std::int64_t& extent : shape) ++extent;
  return shape;
}

// The mean width of the cells.
inline double spacing(const Grid& grid, int d) {
  return (grid.upper[d] - grid.lower[d]) / grid.cells[d];
}

inline double centre(const Grid& grid, int d, std::int64_t index) {
  return grid.centre(d, static_cast<int>(index));
}

// The cell that holds a coordinate, or else the nearest.
inline int cell_at(const Grid& grid, int d, double x) {
  int first = 0;
  for (int left = grid.cells[d]; left > 1; left -= left / 2) {
    if (grid.face(d, first + left / 2) <= x) first += left / 2;
  }
  return first;
}

inline double width_of(const Grid& grid, int d, int cell) {
  return grid.stretched(d) ? grid.face(d, cell + 1) - grid.face(d, cell) : spacing(grid, d);
}

inline bool is_stretched(const Grid& grid) {
  for (int d = 0; d < dimension_of(grid); ++d) {
    if (grid.stretched(d)) return true;
  }
  return false;
}

// The centre of a cell that is numbered x fastest.
inline Point centre_of(const Grid& grid, std::int64_t cell) {
  std::array<double, 3> x{};
  for (int d = 0; d < dimension_of(grid); cell /= grid.cells[d++])
    x[d] = centre(grid, d, cell % grid.cells[d]);
  return {x[0], x[1], x[2]};
}

// Calls visit(first, local) for each row of a block: where it starts in the whole array, and in the
// block.
template <class Visit>
void for_each_row(const Block& whole, const Block& block, const Visit& visit) {
  std::int64_t local = 0;
  for (std::int64_t k = block.first[2]; k < block.first[2] + block.cells[2]; ++k) {
    for (std::int64_t j = block.first[1]; j < block.first[1] + block.cells[1];
         ++j, local += block.cells[0]) {
      visit((k * whole.cells[1] + j) * whole.cells[0] + block.first[0], local);
    }
  }
}

}  // namespace etdweno::io
