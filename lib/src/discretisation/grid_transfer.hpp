// Moves a field between two grids of the same domain, on the host.
#pragma once

#include <etdweno/solver.hpp>

#include "portable/communicator.hpp"

namespace etdweno::detail {

// Lagrange's weights at x, of up to `points` centres along a direction, from `first` on.
struct Stencil {
  int first;
  std::vector<double> weights;
};
Stencil stencil_at(const Grid& grid, int direction, double x, int points);
// The last cell whose centre is at or below x, or else the first.
int cell_below(const Grid& grid, int direction, double x);

// All cells of the grid, x fastest, on every process, from each one's block. Collective.
std::vector<double> whole_field(const Communicator& communicator, const Grid& grid,
                                const Block& block, const std::vector<double>& values);

// From all cells of one grid to the centres of a block of the other. Along each direction it takes
// polynomials through eight centres, which lets a study measure orders up to 8. Beside cells that
// are NaN, as outside a mask, it takes fewer, and gives NaN if both neighbours are.
std::vector<double> interpolate(std::vector<double> values, const Grid& from, const Grid& to,
                                const Block& block);

}  // namespace etdweno::detail
