// Decides how CSV text is laid out: its separator, the columns to leave out, and which of the
// others are coordinates and which values. Readers of CSV take that from here, and only place the
// numbers. docs/cases.md lists the layouts. All functions throw InputError, naming the file.
#pragma once

#include <etdweno/error.hpp>
#include <functional>

#include "io/formats/csv_table.hpp"
#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

// A file has no column or dataset of the name that was asked for.
class MissingName : public InputError {
 public:
  using InputError::InputError;
};

struct CsvLayout {
  Table table;
  std::vector<std::size_t> coordinates;    // the columns of x, y and z; none in a list or a matrix
  std::vector<std::size_t> value_columns;  // one, except in a matrix

  // The numbers in the value columns, row by row.
  std::vector<double> values() const;
};

// For text with one value for each cell of the grid, in the column `name` if there is one. "0,5"
// may be one number or two, so each possible layout is passed to `place` until that returns the
// cells' values and does not throw InputError.
std::vector<double> read_grid_cells(
    std::string_view text, const Grid& grid, const std::string& name, const std::string& file,
    const std::function<std::vector<double>(const CsvLayout&)>& place);

// For a field on any lattice with the grid's dimension. `column` names the values, or is empty.
CsvLayout layout_of_samples(std::string_view text, const Grid& grid, const std::string& column,
                            const std::string& file, std::vector<std::string>& warnings);

// The columns that a function of one argument may be made of.
struct FunctionColumns {
  Table table;
  std::vector<std::size_t> picked;  // those that were named, or else all that hold data
  std::vector<std::string> dates;   // see with_dates_as_codes

  bool holds_dates(std::size_t column) const {
    return !dates.empty() && table.at(table.rows() - 1, column) >= first_date_code;
  }
};
enum class Dates { read, taken_for_text };
// If `gap` is given, cells that are empty, or hold it or a mark such as NA, are NaN.
FunctionColumns columns_of_function(std::string_view text, const std::vector<std::string>& names,
                                    const std::optional<std::string>& gap, Dates dates,
                                    const std::string& file, std::vector<std::string>& warnings);

}  // namespace etdweno::io
