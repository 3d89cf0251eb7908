// What the solver knows about the solution as a whole. Tolerances and checks are built from it, and
// all of it is free of units, of an offset in u, and of how much dry ground the grid includes.
#pragma once

#include "physics/term.hpp"
#include "portable/pending.hpp"

namespace etdweno::detail {

struct SolutionNorms {
  Span span;
  double mean = 0;
  double variation = 0;  // the mean distance of u from its mean before the last step
  double roughness = 0;  // see the function of that name below
};

class Mesh;

// The mean size of the highest difference of u that the scheme sees, scaled such that a sawtooth of
// height 1 gives 1 per direction. The grid's error is a tenth to a half of it. u needs its ghosts.
// With volumes, only stencils count in which none is zero.
Pending<double> roughness(const Mesh& mesh, const double* u, int reach,
                          const double* volumes = nullptr);

// Fills the ghosts of u. `variation` is not finite if u is not.
SolutionNorms measure_solution(Mesh& mesh, double* u, double previous_mean);

// The RMS over all cells of error / (relative max(|before|, |after|) + absolute).
Pending<double> relative_error(const Mesh& mesh, const double* error, const double* before,
                               const double* after, double relative, double absolute);

// Those of the roughness: the difference of order 2 reach, over 4^reach, is the sum over k of
// of[k - 1] (u[i + k] + u[i - k] - 2 u[i]).
struct DifferenceWeights {
  double of[4];
};
DifferenceWeights difference_weights(int reach);

}  // namespace etdweno::detail
