// Direct solves with the whole matrix of several fields: for a line, or for a coarsest grid. Fields
// that do not read each other are solved for apart, so their cost grows only linearly with their
// number.
#pragma once

#include <memory>
#include <vector>

#include "linear/matrix/block_star.hpp"

namespace etdweno::detail {

class BlockSolver : Pinned {
 public:
  virtual ~BlockSolver() = default;

  // After the matrix has been filled. Field n has about the size units[n]. Returns whether each
  // group of coupled fields has a positive determinant. An unknown that no equation fixes stays
  // zero.
  virtual bool factor(const std::vector<double>& units) = 0;
  virtual void solve(const double* b, double* x) = 0;
};

// A banded LU on the host. Every process holds all of the matrix.
std::unique_ptr<BlockSolver> make_banded_solver(const BlockStar& matrix);
// Block cyclic reduction on the device, for a line on one process. It takes about three times the
// operations, but has no chain from cell to cell.
std::unique_ptr<BlockSolver> make_block_line_solver(const BlockStar& matrix);

}  // namespace etdweno::detail
