// Fields and tables from arrays and CSV text, which need not be on the case's grid.
#pragma once

#include "formula/datum.hpp"
#include "io/formats/csv_layout.hpp"

namespace etdweno::io {

constexpr std::uintmax_t max_csv_bytes = std::uintmax_t{1} << 29;

// An array in C order: x is the last axis.
struct Array {
  std::vector<std::int64_t> shape;
  std::vector<double> values;
  std::array<std::vector<double>, 3> places{};  // along x, y and z, if the file has them
};

// All of these throw InputError, naming the file.

// Gives an array its coordinates. With the grid's shape it holds the cells' centres; with one more
// entry along each axis, their corners; with any other, the centres of an even grid on the box.
formula::Samples place_on_box(Array array, const Grid& grid, const std::string& file);
// A value for each of the grid's cells, x fastest, from the column of this name if there is one.
std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name = "u");
// A field from a matrix, a list, or a row for each point of a lattice. `column` may name the
// values.
formula::Samples parse_csv_samples(std::string_view text, const Grid& grid,
                                   const std::string& column, const std::string& file);

// Whether samples at these places are the grid's cells. Throws if they do not cover it.
bool lies_on_cells(const std::array<std::vector<double>, 3>& all, const Grid& grid);

struct TableRows {
  std::vector<double> arguments, values;
  std::vector<std::string> origins;  // of each row, for messages
};
// `columns` names the argument and the value, or is empty if there are just those two.
TableRows parse_csv_rows(std::string_view text, const std::vector<std::string>& columns,
                         const std::string& file);

}  // namespace etdweno::io
