// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// Steps aim below the tolerance, at an error of about half of it.
constexpr double step_safety = 0.82;
// Over the last step: at most, and right after a rejection. The limit's excess over 1 then grows by
// `growth_recovery` with each step, so that it is gone after about twenty.
constexpr double fastest_step_growth = 4;
constexpr double growth_after_rejection = 1.03;
constexpr double growth_recovery = 1.25;
// A rejected step shrinks by a factor between these, or by the last if it gave no estimate.
constexpr double strongest_shrink = 0.2;
constexpr double mildest_shrink = 0.9;
constexpr double shrink_on_failure = 0.25;

// The largest step times spectral radius that RKC takes. It needs about 1000 stages, beyond which
// its rounding errors show.
constexpr double rkc_max_stiffness = 6e5;

// With the usual damping a rough error keeps 95 % of its size over a step, and travels as a wave.
// With the strong one it keeps 37 %, for a quarter more stages. s stages are stable up to a
// stiffness of (s^2 - 1) / cost.
struct Damping {
  double epsilon, cost;
};
constexpr Damping usual_damping{2.0 / 13, 1.54};
constexpr Damping strong_damping{5, 2.5};

// Each linear solve cuts Newton's residual by this. The Jacobian is too inexact to gain from more.
constexpr double newton_forcing = 1e-3;

// ---- ESDIRK

// The corrections that Anderson's method remembers. Each takes two vectors.
constexpr int newton_depth = 4;
// A stage is given up after so many iterations: if a shorter step can be tried, and if not.
constexpr int most_newton_iterations = 20;
constexpr int most_fixed_newton_iterations = 1000;
// The matrix is looked at again before a stage if an iteration leaves more than the first of these
// parts of the error, and within one at the second. It is refilled if it is off by as much.
constexpr double fast_contraction = 0.05;
constexpr double slow_contraction = 0.2;
// A measured contraction fades by this with each new one, and is never believed below the other.
constexpr double contraction_memory = 0.3;
constexpr double least_contraction = 0.02;
// A stage aims for this part of the step's largest correction too, for up to so many iterations.
// The last part of it is always enough.
constexpr double settling_share = 1e-3;
constexpr int settling_iterations = 5;
constexpr double closest_newton = 1e-11;
// Damping the estimate takes another matrix, which pays only over this many times gamma.
constexpr double least_damping = 2;

}  // namespace etdweno::detail
