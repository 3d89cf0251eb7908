// Values of u at which a source or an inflow stops abruptly, and those that u can never pass.
#pragma once

#include "physics/probe.hpp"
#include "physics/term_at_points.hpp"

namespace etdweno::detail {

// How near to `level` the term's limits from either side are taken.
double hairline(double level);

// Where the term may fall steeply with u: at zero, at the ends of its domain, and wherever samples
// around the data show it. In rising order.
std::vector<double> suspect_levels(const Probe& probe, const Term& term, Span data, Span run);

// Whether the term, at u = level, never pushes against the direction `inwards` (1 or -1).
bool respects_level(const TermAtPoints& site, double level, double inwards, Span run);

// The same for a flux, which must neither gather nor spread u at that level. On a closed side it
// does so unless it vanishes.
bool respects_level(const Probe& probe, const Term& flux, double level, bool closed, Span run);

}  // namespace etdweno::detail
