// Critical levels: values of u at which a source or an inflow stops abruptly, and barriers, which u
// can never pass by the maximum principle.
#pragma once

#include "physics/probe.hpp"
#include "physics/term_at_points.hpp"

namespace etdweno::detail {

// The distance from `level` at which a term's one-sided limits are taken: a few roundings.
double hairline(double level);

// Where the term may fall steeply with u: at zero, at the ends of its domain, and wherever samples
// around the data show it. In rising order.
std::vector<double> suspect_levels(const Probe& probe, const Term& term, Span data, Span run);

// Whether the term, at u = level, never pushes against the direction `inwards` (1 or -1).
bool respects_level(const TermAtPoints& site, double level, double inwards, Span run);

// Whether div f vanishes at u = level, so that the flux neither gathers nor spreads u there. If f
// depends on position or a side is `closed`, f itself must vanish.
bool respects_level(const Probe& probe, const Term& flux, double level, bool closed, Span run);

}  // namespace etdweno::detail
