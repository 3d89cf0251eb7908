// The picture of a snapshot: curves in 1D, a map in 2D, the three mid-planes in 3D.
#pragma once

#include "case/case.hpp"

namespace etdweno::io {

// PNG bytes. The axis or colour bar of u covers low .. high.
std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         double low, double high);

}  // namespace etdweno::io
