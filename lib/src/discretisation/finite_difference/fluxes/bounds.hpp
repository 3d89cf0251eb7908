// A conservative limiter that keeps u inside its bounds, by clipping and redistributing, and the
// repair of its mass.
#pragma once

#include <etdweno/problem.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// Adds `amount` to the sum of u, in proportion to how far each cell moved from `before`, and
// without crossing a bound. For amounts of the size of rounding or of a solver's tolerance.
void spread_over_moving_cells(const Mesh& mesh, const Bounds& bounds, const double* before,
                              double amount, double* u);

// A cell beyond a bound is set to it, and its neighbours make up the difference in proportion to
// the room they have. A smooth solution is beyond only by its truncation error, so keeps its order.
// The scratch fields must be zero outside the active cells. Returns what was added to the sum of u
// because no cell had room left.
double enforce_bounds(Mesh& mesh, const Bounds& bounds, const double* before, double* u,
                      double* room, double* claims);

}  // namespace etdweno::detail
