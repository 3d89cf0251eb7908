// Joins the nodes of a matrix along their strong couplings into aggregates of up to four. This is
// the double pairwise aggregation of Notay (2010), with the measure of quality of Napov and Notay
// (2012). No aggregate spans two processes.
#pragma once

#include "linear/multigrid/level_matrix.hpp"

namespace etdweno::detail {

// A pair, or a pair of pairs, is named by its lowest node: its leader. One that stays alone is its
// own partner or mate. A node that sweeps solve well enough has no partner and no leader.
struct Pairing {
  int* partners;  // of each node
  int* mates;     // of each pair
  int* leaders;   // of each node's aggregate
  // Room for the search, with an entry for each row.
  double* diagonal;
  int* spare;
};

// `worst` bounds the two-grid condition number that an aggregate may cause. A host's threads take
// at most `most_chunks` stretches of nodes, and no aggregate spans two of them.
template <class Matrix>
void pair_twice(const Execution& execution, const Matrix& matrix, double worst, int most_chunks,
                const Pairing& pairing);

}  // namespace etdweno::detail
