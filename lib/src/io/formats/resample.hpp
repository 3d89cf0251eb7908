// Moves a field to another grid on the same box.
#pragma once

#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

// By interpolation of degree 7 along each direction, so that orders up to 8 can be measured with
// it.
std::vector<double> resample(std::vector<double> values, const Grid& from, const Grid& to);

}  // namespace etdweno::io
