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

// Keeps the small least-squares problem of Anderson's method from following rounding.
constexpr double anderson_damping = 1e-12;
// No iteration is believed to cut the error by less than this, so one that stalls is not done until
// its corrections are a tenth of the tolerance.
constexpr double slowest_contraction = 0.9;

}  // namespace etdweno::detail
