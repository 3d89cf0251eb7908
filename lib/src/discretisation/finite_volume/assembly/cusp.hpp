// Rounds off a diffusivity whose slope is infinite at u = 0, as that of a fine soil is at
// saturation. With a drift, Newton's method cannot follow such a cusp.
#pragma once

#include "physics/probe.hpp"

namespace etdweno::detail {

// Within `zone` of zero the term is then taken nearer to zero, such that it leaves its value there
// as a straight line. That moves u by less than the zone. Any other term is left as it is.
void round_off_cusp(const Probe& probe, Term& term, double zone, double t);

}  // namespace etdweno::detail
