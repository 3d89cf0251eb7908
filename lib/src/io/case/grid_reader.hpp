// Reads a case's [grid], and then the fields of data that lie on it.
#pragma once

#include "io/case/case.hpp"
#include "io/case/settings.hpp"

namespace etdweno::io {

Geometry geometry_of(const Value& document);

// Returns the letters of the grid's coordinates.
std::string read_grid(Case& the_case, const Settings& settings, DataReader& data);

}  // namespace etdweno::io
