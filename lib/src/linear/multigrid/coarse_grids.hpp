// The grids of a geometric multigrid.
#pragma once

#include <array>
#include <vector>

#include "grid/layout.hpp"
#include "portable/buffer.hpp"

namespace etdweno::detail {

using Factors = std::array<int, 3>;

// Of each grid below the finest, down to one of at most `coarsest` cells. Sweeps smooth an error
// only along the directions that are strong, so only those are merged.
std::vector<Factors> plan_levels(const Layout& layout, const std::array<double, 3>& strengths,
                                 double coarsest);
// See Coarsening::merge_faces.
Array stretches(const Execution& execution, const Layout& finest, const Layout& coarse, int d,
                int factor, int ratio);

}  // namespace etdweno::detail
