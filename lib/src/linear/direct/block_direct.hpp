// Solves with the whole matrix of several fields on the host: for a line, or for a coarsest grid.
// Every process holds all of it.
#pragma once

#include <optional>

#include "linear/direct/banded.hpp"
#include "linear/matrix/block_star.hpp"

namespace etdweno::detail {

class BlockDirect {
 public:
  explicit BlockDirect(const BlockStar& matrix);

  // See Banded::factor.
  bool factor(const std::vector<double>& units);
  void solve(const double* b, double* x);

 private:
  // A cell's first unknown, and that of its neighbour on each side; negative beyond a wall.
  struct Cell {
    Index offset;
    int node;
    std::array<std::array<int, 2>, 3> beside;
  };
  int node_of(const std::array<int, 3>& index) const;
  void download(const double* array, Index size);

  const BlockStar& matrix_;
  const Layout& layout_;
  std::vector<Cell> cells_;
  int reach_ = 0;
  std::optional<Banded> band_;
  std::vector<double> on_host_, values_;
};

}  // namespace etdweno::detail
