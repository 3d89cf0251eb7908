// Turns a problem's wells into faces between each well and the cells around it.
#pragma once

#include "discretisation/finite_volume/boundary/patch_faces.hpp"

namespace etdweno::detail {

// The same patches on every process. Wells with one rate and the same limits share a patch, but no
// patch has a cell twice. Throws InputError for a well outside the mask.
std::vector<PatchFaces> faces_of_wells(const Metrics& metrics, const Problem& problem);

}  // namespace etdweno::detail
