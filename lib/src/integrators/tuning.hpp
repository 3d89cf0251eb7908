// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// The largest step times spectral radius that RKC takes. It needs about 1000 stages, beyond which
// its rounding errors show.
constexpr double rkc_max_stiffness = 6e5;

// With the usual damping a rough error keeps 95 % of its size over a step, and travels as a wave.
// With the strong one it keeps 37 %, for a quarter more stages. s stages are stable up to a
// stiffness of (s^2 - 1) / cost.
struct ChebyshevDamping {
  double epsilon, cost;
};
constexpr ChebyshevDamping usual_damping{2.0 / 13, 1.54};
constexpr ChebyshevDamping strong_damping{5, 2.5};

// Each linear solve cuts Newton's residual by this. The Jacobian is too inexact to gain from more.
constexpr double newton_forcing = 1e-3;

}  // namespace etdweno::detail
