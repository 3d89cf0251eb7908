// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once
#include "integrators/stepper.hpp"

namespace etdweno::detail {

// The largest step times spectral radius that RKC takes. It needs about 1000 stages, beyond which
// its rounding errors show.
constexpr double rkc_max_stiffness = 6e5;

// The usual damping of RKC keeps 95 % of a rough error over a step, which then travels as a wave.
// This one keeps 37 %, for a quarter more stages.
constexpr ChebyshevDamping strong_damping{5, 2.5};

}  // namespace etdweno::detail
