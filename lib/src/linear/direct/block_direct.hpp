// Solves with the whole matrix of several fields on the host: for a line, or for a coarsest grid.
// Every process holds all of it. Fields that do not read each other get bands of their own, so
// their cost grows only linearly with their number.
#pragma once

#include <vector>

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
  // A cell's place in the band, and that of its neighbour on each side; negative beyond a wall.
  struct Cell {
    Index offset;
    int node;
    std::array<std::array<int, 2>, 3> beside;
  };
  // Fields that are coupled, directly or through others. Their unknowns alternate in the band.
  struct Group {
    std::vector<int> fields;
    Banded band;

    int unknown(int node, int member) const {
      return node * static_cast<int>(fields.size()) + member;
    }
  };
  int node_of(const std::array<int, 3>& index) const;
  void find_groups(int reach);
  void add_block(const BlockStar::Block& block);
  void download(const double* array, Index size);

  const BlockStar& matrix_;
  const Layout& layout_;
  std::vector<Cell> cells_;
  std::vector<Group> groups_;
  std::vector<int> group_of_, member_of_;  // by field: its group, and its place in that
  std::vector<double> on_host_, values_;
};

}  // namespace etdweno::detail
