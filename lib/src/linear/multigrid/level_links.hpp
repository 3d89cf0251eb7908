// Reads both kinds of matrix of level_matrix.hpp in one way, for the kernels of the set-up.
#pragma once

#include "linear/multigrid/level_matrix.hpp"
#include "portable/pack.hpp"

namespace etdweno::detail {

struct Link {
  int to;
  double in, out;
};

ETDWENO_INLINE bool is_node(const FinestMatrix& matrix, int row) { return matrix.ends[row] == row; }
ETDWENO_INLINE bool is_node(const CoarseMatrix& matrix, int row) { return row < matrix.nodes; }

ETDWENO_INLINE double mass_of(const FinestMatrix& matrix, int node) {
  return matrix.star.mass[node];
}
ETDWENO_INLINE double mass_of(const CoarseMatrix& matrix, int node) { return matrix.masses[node]; }

template <class Visit>
ETDWENO_INLINE void for_each_link(const FinestMatrix& matrix, int node, const Visit& visit) {
  const Star& star = matrix.star;
  const auto if_linked = [&](const Link& link) {
    if (link.to != no_node && link.to != node && link.in + link.out > 0) visit(link);
  };
  ETDWENO_UNROLL
  for (int d = 0; d < 3; ++d) {
    if (d == matrix.dimension) break;
    const Index above = node + star.step[d];
    if_linked({matrix.ends[node - star.step[d]], star.up[d][node], star.down[d][node]});
    if_linked({matrix.ends[above], star.down[d][above], star.up[d][above]});
  }
}

// A row's entries are first, first + step and so on, below `end`.
struct RowEntries {
  int first, end, step;
};

ETDWENO_INLINE RowEntries entries_of(const CoarseMatrix& matrix, int row) {
  const int step = 1 << matrix.slice_bits;
  const int slice = row >> matrix.slice_bits;
  return {matrix.starts[slice] + (row - slice * step), matrix.starts[slice + 1], step};
}

template <class Visit>
ETDWENO_INLINE void for_each_link(const CoarseMatrix& matrix, int node, const Visit& visit) {
  const RowEntries row = entries_of(matrix, node);
  for (int k = row.first; k < row.end && matrix.columns[k] != no_node; k += row.step)
    visit(Link{matrix.columns[k], matrix.in[k], matrix.out[k]});
}

}  // namespace etdweno::detail
