// Fields and tables from arrays and CSV text, which need not be on the case's grid.
#pragma once

#include <etdweno/error.hpp>

#include "formula/datum.hpp"
#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

// A file has no column or dataset of the name that was asked for.
class MissingName : public InputError {
 public:
  using InputError::InputError;
};

// In C order: x is the last axis.
struct Array {
  std::vector<std::int64_t> shape;
  std::vector<double> values;
  std::array<std::vector<double>, 3> places{};  // along x, y and z, if the file has them
};

// All of these throw InputError, naming the file.

// An array of the grid's shape holds its cells, one that is longer by 1 each way their corners, and
// any other the cells of an even grid on the box.
formula::Samples place_on_box(Array array, const Grid& grid, const std::string& file);
// A matrix, a list, or a row for each point of a lattice. `column` may name the values.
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
