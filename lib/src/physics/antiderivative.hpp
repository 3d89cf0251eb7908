// The Kirchhoff transform g(u) = integral of a(u) du of a diffusivity a, with which
// div(a grad u) = laplacian g. It is a table of polynomials, bisected until they fit, which closes
// in on any jump of a.
#pragma once

#include "physics/probe.hpp"

namespace etdweno::detail {

// How narrow peaks of the integrand are sought: by samples alone, or also by interval arithmetic,
// which misses no peak of a formula.
enum class Peaks { sampled, bounded };

// The result's derivative is the diffusivity itself, and its domain is what the table covers.
Term integrate_diffusivity(const Probe& probe, const Term& diffusivity, Span data,
                           Peaks peaks = Peaks::sampled);

}  // namespace etdweno::detail
