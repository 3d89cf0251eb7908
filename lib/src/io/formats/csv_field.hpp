// Initial data from CSV. docs/cases.md lists the layouts.
#pragma once

#include <string>
#include <string_view>

#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

constexpr std::uintmax_t max_csv_bytes = std::uintmax_t{1} << 29;

// The whole grid's values, x fastest, from the column of this name if there is one. Throws
// InputError, naming the file and line.
std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name = "u");

}  // namespace etdweno::io
