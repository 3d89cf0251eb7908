// The matrix of several fields as one KokkosSparse::CrsMatrix. Rows and columns are positions in a
// stack, and rows of padding are empty.
#pragma once

#include "linear/matrix/block_star.hpp"

namespace etdweno::detail {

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
