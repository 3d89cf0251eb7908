// A field's value between the centres of its cells.
#pragma once

#include <etdweno/problem.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// `values` are on the device, and NaN outside a mask. The result is NaN if all cells around the
// point are. Throws InputError if the point is outside the box. Collective.
double interpolate_at(const Mesh& mesh, const Grid& grid, const double* values, const Point& point);

}  // namespace etdweno::detail
