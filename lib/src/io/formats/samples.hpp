// Fields from arrays and CSV text, which need not be on the case's grid.
#pragma once

#include <optional>

#include "formula/datum.hpp"
#include "io/formats/csv_layout.hpp"

namespace etdweno::io {

constexpr std::uintmax_t max_csv_bytes = std::uintmax_t{1} << 29;

// An array in C order: x is the last axis.
struct Array {
  std::vector<std::int64_t> shape;
  std::vector<double> values;
  std::array<std::vector<double>, 3> places{};  // along x, y and z, if the file has them
  bool placed = false;                          // see Variable
  bool is_map = false;                          // it lies along x and y, and holds for every z
  bool from_matlab = false;                     // which stores a matrix by columns
  bool coordinates_unread = false;  // it names some, but they are no lines along its axes
};

// All of these throw InputError, naming the file.

using Warnings = std::vector<std::string>;

// Gives an array its coordinates. Without its own, one of the grid's shape holds the cells'
// centres; with one more entry along each axis, their corners; with any other, the centres of an
// even grid on the box.
formula::Samples place_on_box(Array array, const Grid& grid, const std::string& file,
                              Warnings& warnings);
// The grid whose cells' centres are an array's coordinates, if those are evenly spaced.
std::optional<Grid> grid_of_places(const Array& array);
// A value for each of the grid's cells, x fastest, from the column of this name if there is one.
std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name = "u");
// A field from a matrix, a list, or a row for each point of a lattice. `column` may name the
// values.
formula::Samples parse_csv_samples(std::string_view text, const Grid& grid,
                                   const std::string& column, const std::string& file,
                                   Warnings& warnings);

// Whether samples at these places are the grid's cells. Throws if they do not cover it.
bool lies_on_cells(const std::array<std::vector<double>, 3>& all, const Grid& grid);

}  // namespace etdweno::io
