// The constants of Newton's method that were chosen rather than derived.
#pragma once

namespace etdweno::detail {

// The corrections that Anderson's acceleration remembers. Each takes two vectors.
constexpr int newton_depth = 4;

// A solve is given up after so many iterations: if a shorter step can be tried, and if not.
constexpr int most_newton_iterations = 30;
constexpr int most_final_newton_iterations = 1000;

// An iteration is slow if its correction is over this fraction of the last one.
constexpr double slow_contraction = 0.25;
// The estimated contraction is at least this fraction of the last estimate (CVODE's CRDOWN), and at
// least the second number, without which StiffSources.JoinTheLinearPart fails.
constexpr double contraction_memory = 0.3;
constexpr double least_contraction = 0.02;

// A solve aims at this fraction of the step's largest correction, and of its own first residual.
constexpr double newton_reduction = 1e-3;
// This fraction of a size is far above its rounding, but too faint to matter to any result.
constexpr double faint_fraction = 1e-10;

}  // namespace etdweno::detail
