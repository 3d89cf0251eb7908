// The ASCII grids of ESRI and of GRASS, as GIS programs export terrain.
#pragma once

#include <etdweno/problem.hpp>
#include <string_view>

#include "formula/datum.hpp"

namespace etdweno::io {

struct Raster {
  Grid grid;
  formula::Samples samples;  // lowest y first, with NaN for no data
};

// Whether the text starts with a key of the format's header.
bool is_esri_grid(std::string_view text);
// Throws InputError, naming the file and line.
Raster parse_esri_grid(std::string_view text, const std::string& file);

}  // namespace etdweno::io
