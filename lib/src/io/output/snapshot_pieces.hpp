// Reads the .npy snapshots, from which all other formats are made, in pieces of bounded size.
#pragma once

#include "io/case/case.hpp"
#include "io/formats/npy.hpp"

namespace etdweno::io {

// Calls visit(index of the first cell, values) for pieces of rows, in order. The values are those
// of `count` fields from the first, one field after another.
template <class Visit>
void for_each_piece(const std::filesystem::path& npy, const Grid& grid, int first_field, int count,
                    const Visit& visit) {
  constexpr std::int64_t longest = 1 << 16;
  NpyReader reader(npy);
  const Block whole = whole_block(grid);
  for_each_row(whole, whole, [&](std::int64_t first, std::int64_t) {
    const std::int64_t row = first / whole.cells[0];
    for (std::int64_t i = 0; i < whole.cells[0]; i += longest) {
      std::vector<double> values;
      for (int field = first_field; field < first_field + count; ++field) {
        const std::vector<double> own =
            reader.read(field * whole.size() + first + i, std::min(longest, whole.cells[0] - i));
        values.insert(values.end(), own.begin(), own.end());
      }
      visit(std::array<std::int64_t, 3>{i, row % whole.cells[1], row / whole.cells[1]}, values);
    }
  });
}

// A field's name in CSV, HDF5 and NetCDF. That of a single unknown is always u.
inline std::string column_name(const Case& the_case, int field) {
  return the_case.has_fields() ? the_case.fields[field].name : "u";
}

inline std::vector<double> centres_along(const Grid& grid, int d) {
  std::vector<double> centres(grid.cells[d]);
  for (int i = 0; i < grid.cells[d]; ++i) centres[i] = centre(grid, d, i);
  return centres;
}

}  // namespace etdweno::io
