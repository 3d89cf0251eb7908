// The matrices of the multigrid by aggregation, in device memory. On every level
//   (A y) at a node = (mass + the sum of `out`) y - the sum of `in` times y at the other ends,
// over the node's links. A link leads to a node, or from `rows` on to a slot: a ghost value that
// another process fills. level_links.hpp walks the links.
//
// Each node also has a code: the place of its cells on the Z-order curve, less two bits for each
// level. Nodes that make up a square have codes that differ only in the last bits.
#pragma once

#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// The index of no node. Arrays of values on a level have a zero there, before their first entry.
constexpr int no_node = -1;

// The finest level. A cell's offset is its node.
struct FinestMatrix {
  Star star;
  int dimension;
  int rows;
  const int* ends;  // what each offset stands for: itself, the cell that it repeats, a slot or none
  const unsigned* codes;
};

// The other levels, in the sliced ELLPACK format SELL-C-sigma. The entries of a slice of rows are
// interleaved, and each row has as many as the slice's longest, of which the last may lead to no
// node. Rows beyond the last node fill the last slice. A device's slice is one row, which is CRS.
struct CoarseMatrix {
  int nodes, rows;
  int slice_bits;  // a slice has 2^slice_bits rows
  int* starts;     // of each slice's entries, and the end of the last
  int* columns;
  double *in, *out;  // the same array if the matrix is symmetric
  double *masses, *diagonal;
  unsigned* codes;
};

// On a host the sums of so many rows are formed together, so that they need not wait for each
// other.
constexpr int host_slice_bits = 2;

// After the owners of the slots come so many of no node, which fill the last slice.
constexpr int spare_owners = (1 << host_slice_bits) - 1;

// A coarse matrix, and how its nodes are made of those of the finer level.
struct CoarseLevel {
  CoarseMatrix matrix;
  int entries;
  int finer_rows;
  int* members;  // four finer nodes for each row
  int* owners;   // the node or slot that holds each finer one
};

}  // namespace etdweno::detail
