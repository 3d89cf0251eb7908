// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <array>

namespace etdweno::detail {

// A direct solve on so few cells costs less than the launches of one more level.
constexpr double coarsest_cells = 64;
// A direction is merged if its faces are at least this part of the strongest ones.
constexpr double strong_share = 0.4;

// Two sweeps damp most of what the coarse grid cannot hold if they relax by the inverses of
// Chebyshev's nodes between 1 / dimension and 2. With a drift, relaxing by more than 1 amplifies.
constexpr std::array<double, 2> relaxations(int dimension, bool symmetric) {
  if (!symmetric) return {1, 0.6};
  const double middle = 1 + 0.5 / dimension;
  const double spread = 0.7071 * (2 - middle);
  return {1 / (middle - spread), 1 / (middle + spread)};
}

// ---- Multigrid by aggregation

// The condition number that a group may bring. A grid that this leaves too large for the second
// part of the last is grouped again, with the limit doubled.
constexpr double worst_group = 7;
constexpr double least_shrinking = 0.6;
// A single member may bring this part of it. In rough media that saves a third of the cycles.
constexpr double worst_member = 0.7;
// A later neighbour is preferred only if it is this much better, so that an even grid gives blocks.
constexpr double clearly_better = 0.99;
// A thread groups at least so many nodes, in so many layers, so that few lie at the seams, where
// groups end.
constexpr int nodes_per_thread = 8000;
constexpr int thinnest_share = 16;
// Sweeps alone solve for a node whose mass is this part of its diagonal.
constexpr double dominant_mass = 0.4;
// A grid is visited twice for each visit of the last such, if it has at most this part of its
// nodes.
constexpr double share_for_two_visits = 0.42;
// Not so if it has under this many nodes, and under this part of all cells. Its many visits would
// cost a tenth of a cycle, and spare none.
constexpr double fewest_for_two_visits = 600;
constexpr double least_part_for_two_visits = 0.01;
// The two visits count by the inverses of Chebyshev's nodes between 0.3 and 1.
constexpr std::array<double, 2> visit_weights{1.11, 2.48};
// Rows are sorted by their length among so many, which keeps their neighbours in the cache.
constexpr int sorted_stretch = 512;
// A row costs about as much as this many cells of a stencil.
constexpr int row_cost = 4;
// Of the one Jacobi sweep before a coarse correction, and the one after.
constexpr double coarse_relaxation = 0.8;

// ---- Multigrid for several fields

// The coarsest grid has about so many unknowns.
constexpr double coarsest_unknowns = 128;
// The last sweep is not damped, so a dry cell keeps nothing of a coarse correction.
constexpr std::array<double, 2> block_relaxations{0.55, 1};

// ---- Anderson's method

// Keeps the small least-squares problem of Anderson's method from following rounding.
constexpr double anderson_damping = 1e-12;
// No iteration is believed to cut the error by less than this, so one that stalls is not done until
// its corrections are a tenth of the tolerance.
constexpr double slowest_contraction = 0.9;

}  // namespace etdweno::detail
