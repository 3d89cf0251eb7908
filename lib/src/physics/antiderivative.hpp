// With `bounded`, no peak of a formula is too narrow to be found.
enum class Peaks { sampled, bounded };

// g from a diffusivity: its integral over u, as a table of polynomials that close in on any jump.
#pragma once

#include "physics/probe.hpp"

namespace etdweno::detail {

// The result's slope is the diffusivity itself, and its domain is what the table covers.
Term integrate_diffusivity(const Probe& probe, const Term& diffusivity, Span data,
                           Peaks peaks = Peaks::sampled);

}  // namespace etdweno::detail
