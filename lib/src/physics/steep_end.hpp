// Laws that are infinitely steep somewhere, as u^m with m < 1 is at zero. No solver can follow that
// slope, so the law is made straight over a zone so thin that u moves by less than any tolerance.
#pragma once

#include "physics/probe.hpp"

namespace etdweno::detail {

// The width of the zone at a level.
double steep_zone_at(double level, Span data);
// Whether the term jumps at the level, or leaves it with an infinite slope, in any place.
bool is_steep_at(const Probe& probe, const Term& term, double level, double zone);

// For a g of u alone that is steep at its lower end, as in fast diffusion. The straight line goes
// on below that end, so an undershoot fills up at once. Any other term is left as it is. Returns
// whether it was steep.
bool straighten_steep_end(const Probe& probe, Term& g, Span data);
// The same for a diffusivity of u alone that is infinite at the lowest of the data.
bool cap_infinite_end(const Probe& probe, Term& diffusivity, Span data);

}  // namespace etdweno::detail
