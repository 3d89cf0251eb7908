// The picture of a snapshot: curves in 1D, a map in 2D, the three mid-planes in 3D.
#pragma once

#include "case/case.hpp"

namespace etdweno::io {

struct Scale {
  double low, high;
};

// PNG bytes, with a panel for each field. Its axis or colour bar covers its scale.
std::string snapshot_png(const std::filesystem::path& npy, const Case& the_case, double time,
                         const std::vector<Scale>& scales);

}  // namespace etdweno::io
