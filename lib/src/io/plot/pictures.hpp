// The picture of a snapshot: curves in 1D, a map in 2D, three slices in 3D.
#pragma once

#include "io/plot/canvas.hpp"
#include "io/plot/view.hpp"

namespace etdweno::io {

// An axis over the range that the case has chosen, or else over the values.
Axis axis_for(const Caption& caption, const std::vector<double>& values);

// PNG bytes, with a panel for each field. Its axis or colour bar covers its scale.
std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         const std::vector<Scale>& scales);

}  // namespace etdweno::io
