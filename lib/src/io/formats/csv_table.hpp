// A table of numbers from CSV text, as people and spreadsheets save it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/formats/csv_cells.hpp"

namespace etdweno::io {

struct Table {
  std::vector<std::string> header;  // lower case; the last line above the numbers, if it fits them
  std::string skipped;  // why the line above the numbers was not counted, if it looks like data
  bool skipped_title = false;  // that line has another number of cells than the rows
  std::size_t columns = 0;
  std::vector<double> numbers;     // row by row
  std::vector<std::size_t> lines;  // of each row in the file

  // Whether the first column has no name and numbers the rows, as pandas and R write it.
  bool has_index() const;
  bool counts_rows(std::size_t column) const;
  void drop_column(std::size_t column);
  std::size_t rows() const { return lines.size(); }
  double at(std::size_t row, std::size_t column) const { return numbers[row * columns + column]; }
};

// Whether a cell may hold nan.
enum class Gaps { refused, allowed };

// Beside the columns that are `wanted`, by their names in lower case, the others may hold anything.
// Columns of text are left out. Throws InputError, naming the file and line.
Table parse_table(std::string_view text, char separator, const std::string& file,
                  Gaps gaps = Gaps::refused, const std::vector<std::string>& wanted = {});

}  // namespace etdweno::io
