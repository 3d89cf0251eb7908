// The matrix of several fields: a star for each pair of fields that is coupled.
#pragma once

#include "grid/stack.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

class BlockStar {
 public:
  struct Block {
    int row, column;
    bool has_faces;
    Star star{};
  };

  // The pattern starts with each field's own block, in order, and those have faces. If
  // `symmetric`, each face has one slope for both of its cells.
  BlockStar(const Execution& execution, const Layout& layout, int fields,
            std::vector<Block> pattern, bool symmetric = false);

  // out = rest + factor A y. A null rest is zero. It fills the halos of y, which is not `out`.
  void multiply(double factor, double* y, const double* rest, double* out);
  // Inverts D, the block diagonal that couples the fields within each cell.
  // False if a cell's determinant is negative: it then has a mode that grows, even with its
  // neighbours held.
  bool invert_cells();
  // A block Jacobi update, after `invert_cells`: out = rest + relaxation D^-1 b.
  void relax(double relaxation, const double* b, const double* rest, double* out) const;
  // The sets of fields that are coupled, directly or through others.
  std::vector<std::vector<int>> coupled_groups() const;

  StarGrid grid;
  const Stack stack;
  std::vector<Block> blocks;

 private:
  Array inverses_;
};

// The same matrix as a KokkosSparse::CrsMatrix over a stack, with empty rows for the padding.
class CrsBlocks {
 public:
  // Builds the graph.
  explicit CrsBlocks(BlockStar& matrix);

  // After the blocks have changed.
  void refill();
  // y = factor A x. It writes to the padding of x.
  void apply(double factor, double* x, double* y);

 private:
  BlockStar& matrix_;
  std::vector<int> places_;  // of each block's first entry in a row
  Buffer<std::size_t> starts_;
  Buffer<int> columns_;
  Array values_;
};

}  // namespace etdweno::detail
