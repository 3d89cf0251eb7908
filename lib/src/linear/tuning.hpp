// The constants of this layer that were chosen rather than derived, each with its evidence.
#pragma once

#include <array>

namespace etdweno::detail {

// A direct solve for so few unknowns costs less than the launches of one more level. Half or twice
// as many take the same number of cycles.
constexpr double coarsest_unknowns = 64;
// Semi-coarsening halves a direction if its coupling is at least this fraction of the strongest.
// Multigrid.CopesWithAWeakDirectionADriftAndAJump fails if all are halved.
constexpr double strong_fraction = 0.4;

// The weights of two Jacobi sweeps. They damp the high frequencies best as the inverses of the
// Chebyshev nodes on [1 / dimension, 2]. With a drift, a weight above 1 amplifies.
constexpr std::array<double, 2> relaxations(int dimension, bool symmetric) {
  if (!symmetric) return {1, 0.6};
  const double middle = 1 + 0.5 / dimension;
  const double spread = 0.7071 * (2 - middle);
  return {1 / (middle - spread), 1 / (middle + spread)};
}

// The weights of two block Jacobi sweeps. The last is not damped, so a dry cell keeps nothing of a
// coarse correction.
constexpr std::array<double, 2> block_relaxations{0.55, 1};

// ---- Multigrid by aggregation
// Counts of cycles are for the steady state of random-permeability on 300^2 cells, which takes 17.

// The largest two-grid condition number of an aggregate (Napov and Notay, 2012). Twice this takes
// 24 cycles.
constexpr double worst_aggregate = 7;
// A single member of an aggregate may cause this fraction of it. Without the limit: 20 cycles.
constexpr double worst_member = 0.7;
// If a level keeps more than this fraction of the nodes, it is aggregated again with the limit
// doubled. Half of this takes 85 cycles.
constexpr double least_shrinking = 0.6;
// A pair that lies across two squares of the Z-order ranks as up to this much worse, so that an
// even grid gives square aggregates. Without it: 18 cycles.
constexpr double unaligned_penalty = 0.3;
// A device's matching makes so many rounds of proposals, and takes 15 cycles. With two, a
// solve on 2048^2 cells copies a fifth more to the host.
constexpr int handshake_rounds = 5;
// Links to the same aggregate are merged for the first so many aggregates of a row, which
// a GPU keeps in registers. `make registers` shows that they do not spill.
constexpr int merged_columns = 24;
// All coarse levels take about so many bytes for each cell and dimension. If that were too
// little, steps would allocate, which the tests SlowTraffic.* forbid.
constexpr int coarse_bytes_per_cell = 64;
// A node whose mass is this fraction of its diagonal is left to the smoother. Half or twice this
// takes 19 cycles.
constexpr double dominant_mass = 0.4;
// A thread aggregates at least so many nodes, in so many layers, so that few lie at the seams
// between threads, which no aggregate crosses.
constexpr int nodes_per_thread = 8000;
constexpr int thinnest_chunk = 16;
// The W-cycle visits a level twice if it has at most this fraction of the nodes of the last level
// that it visits twice. Below 1 / 2 the work stays linear. Half of this takes 42 cycles.
constexpr double fraction_for_two_visits = 0.42;
// A level with under this many nodes, and under this fraction of all cells, is visited once. Second
// visits there spare no cycle, but doubling the number takes 19.
constexpr double fewest_for_two_visits = 600;
constexpr double least_fraction_for_two_visits = 0.01;
// The weights of the two visits: the inverses of the Chebyshev nodes on [0.3, 1].
constexpr std::array<double, 2> visit_weights{1.11, 2.48};
// The weight of the Jacobi sweep before and after a coarse correction. Half of this takes 21
// cycles, and 1 takes 18.
constexpr double coarse_relaxation = 0.8;
// Rows are sorted by length within stretches of so many, which keeps their neighbours in the cache.
constexpr int sorted_stretch = 512;

// ---- Anderson's method

// The Tikhonov regularisation of its normal equations, relative to their diagonal: some thousands
// of roundings.
constexpr double anderson_damping = 1e-12;
// The slowest rate of contraction that the error estimate assumes, so an iteration that stalls is
// done once its corrections are a ninth of the tolerance. Stiffness.StepsGrowWithoutLimitAtRest
// fails at zero.
constexpr double slowest_contraction = 0.9;

}  // namespace etdweno::detail
