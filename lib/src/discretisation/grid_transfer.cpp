#include "discretisation/grid_transfer.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <etdweno/error.hpp>

namespace etdweno::detail {
namespace {

double combine(const Stencil& stencil, const double* line, std::size_t step) {
  double sum = 0;
  for (std::size_t k = 0; k < stencil.weights.size(); ++k)
    sum += stencil.weights[k] * line[(stencil.first + k) * step];
  return sum;
}

// Between the two nearest centres, or at the one of them that has a value.
double combine_beside_mask(const Stencil& pair, const double* line, std::size_t step) {
  const double low = line[pair.first * step];
  const double high = line[(pair.first + pair.weights.size() - 1) * step];
  if (std::isnan(low) || std::isnan(high)) return std::isnan(low) ? high : low;
  return combine(pair, line, step);
}

}  // namespace

int cell_below(const Grid& grid, int direction, double x) {
  int below = 0;
  for (int left = grid.cells[direction]; left > 1; left -= left / 2) {
    if (grid.centre(direction, below + left / 2) <= x) below += left / 2;
  }
  return below;
}

Stencil stencil_at(const Grid& grid, int direction, double x, int points) {
  points = std::min(points, grid.cells[direction]);
  const int first = std::clamp(cell_below(grid, direction, x) + 1 - points / 2, 0,
                               grid.cells[direction] - points);
  std::vector<double> nodes(points);
  for (int k = 0; k < points; ++k) nodes[k] = grid.centre(direction, first + k);
  Stencil stencil{first, std::vector<double>(points, 1)};
  for (int k = 0; k < points; ++k) {
    for (int other = 0; other < points; ++other)
      stencil.weights[k] *= other == k ? 1 : (x - nodes[other]) / (nodes[k] - nodes[other]);
  }
  return stencil;
}

std::vector<double> whole_field(const Communicator& communicator, const Grid& grid,
                                const Block& block, const std::vector<double>& values) {
  if (communicator.size() == 1) return values;
  std::array<std::int64_t, 3> cells{1, 1, 1};
  std::copy(grid.cells.begin(), grid.cells.end(), cells.begin());
  if (cells[0] * cells[1] * cells[2] > INT_MAX)
    throw InputError("grids of over 2^31 cells cannot be compared", "grid.cells");
  std::vector<double> whole(cells[0] * cells[1] * cells[2]);
  const double* row = values.data();
  for (int k = block.first[2]; k < block.first[2] + block.cells[2]; ++k) {
    for (int j = block.first[1]; j < block.first[1] + block.cells[1]; ++j, row += block.cells[0])
      std::copy_n(row, block.cells[0], &whole[(k * cells[1] + j) * cells[0] + block.first[0]]);
  }
  communicator.sum(whole.data(), static_cast<int>(whole.size()));
  return whole;
}

std::vector<double> interpolate(std::vector<double> values, const Grid& from, const Grid& to,
                                const Block& block) {
  std::size_t inner = 1;  // entries per step along the direction
  for (int d = 0; d < static_cast<int>(from.cells.size()); inner *= block.cells[d++]) {
    const std::size_t size = from.cells[d];
    const std::size_t lines = values.size() / size;
    std::vector<double> result(lines * block.cells[d]);
    for (int i = 0; i < block.cells[d]; ++i) {
      const double x = to.centre(d, block.first[d] + i);
      const Stencil wide = stencil_at(from, d, x, 8);
      const Stencil pair = stencil_at(from, d, x, 2);
      for (std::size_t outer = 0; outer < lines / inner; ++outer) {
        for (std::size_t n = 0; n < inner; ++n) {
          const double* line = &values[outer * size * inner + n];
          const double value = combine(wide, line, inner);
          result[(outer * block.cells[d] + i) * inner + n] =
              std::isnan(value) ? combine_beside_mask(pair, line, inner) : value;
        }
      }
    }
    values = std::move(result);
  }
  return values;
}

}  // namespace etdweno::detail
