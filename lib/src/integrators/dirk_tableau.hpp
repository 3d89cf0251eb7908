// The two diagonally implicit Runge-Kutta (DIRK) methods. Both are L-stable and stiffly accurate:
// the last stage is the result. Stage 0 is the start of the step, with its explicit rate.
#pragma once

#include <array>

#include "portable/array_pool.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

constexpr int most_dirk_stages = 6;
using StageWeights = std::array<double, most_dirk_stages>;
using StageTable = std::array<StageWeights, most_dirk_stages>;

struct DirkTableau {
  int stages;
  StageTable weights;  // Butcher's matrix; its diagonal is the same from stage 1 on
  StageWeights times;
  StageWeights error;  // of the rates times dt, in the estimate of the local error
  // Each stage's change from u is first guessed as a sum of those before it, with these weights: at
  // a front, and where u is smooth.
  StageTable guesses, smooth_guesses;

  double diagonal() const { return weights[1][1]; }
  // Turns weights of the stages' rates times dt into weights of their changes Z: see dirk.cpp.
  StageWeights in_changes(StageWeights of_rates) const;
  // The weights of the earlier changes in a stage's equation.
  StageWeights known_part(int stage) const;
};

using StageArrays = std::array<Lease, most_dirk_stages>;
// out = base + the changes, with these weights.
void add_changes(const VectorSpace& space, double* out, const double* base,
                 const StageWeights& weights, const StageArrays& changes);

// Of order 2 or 4.
const DirkTableau& dirk_tableau(int order);

// The error estimate of that method goes with this power of the step.
constexpr int dirk_estimate_order(int order) { return order == 2 ? 3 : 4; }

}  // namespace etdweno::detail
