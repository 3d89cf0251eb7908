// Moves a field to another grid on the same box.
#pragma once

#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

// Interpolates with polynomials of degree 7 along each direction, so that a convergence study can
// measure orders up to 8.
std::vector<double> resample(std::vector<double> values, const Grid& from, const Grid& to);

}  // namespace etdweno::io
