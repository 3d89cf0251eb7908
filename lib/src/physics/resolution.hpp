// Whether the grid sees what a term really is.
#pragma once

#include "physics/term_at_points.hpp"

namespace etdweno::detail {

// True if the term, at time t and with u held at `level`, has a feature that the site's points
// miss or exaggerate. It overwrites `scratch`, which must be finite.
bool has_narrow_feature(const TermAtPoints& site, double t, double level, double* scratch);

}  // namespace etdweno::detail
