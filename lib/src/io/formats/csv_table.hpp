// Cuts CSV text into cells, and sorts its rows into titles, a header and numbers. Readers use it
// through csv_layout.hpp.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {

struct Table {
  std::vector<std::string> header;  // lower case; the last line above the numbers, if it fits them
  std::string skipped;  // why the line above the numbers was not counted, if it looks like data
  bool skipped_title = false;  // the line above has another number of cells than the rows
  std::size_t columns = 0;
  std::vector<double> numbers;     // row by row
  std::vector<std::size_t> lines;  // of each row in the file

  // Whether the first column has no name and numbers the rows, as pandas and R write it.
  bool has_index() const;
  // Whether a column runs 0, 1, 2, ... or 1, 2, 3, ...
  bool counts_rows(std::size_t column) const;
  void drop_column(std::size_t column);
  std::size_t rows() const { return lines.size(); }
  double at(std::size_t row, std::size_t column) const { return numbers[row * columns + column]; }
};

// Whether a cell may hold nan.
enum class Gaps { refused, allowed };

// Marks the columns that hold text, and no number, in the rows that have numbers. `numeric` gets
// the count of the columns that do hold a number.
std::vector<bool> find_text_columns(std::string_view text, char separator, std::size_t& numeric);

// `wanted` names columns in lower case. If the header has them all, the other columns may hold
// anything. The `dropped` columns are left out. Throws InputError, naming the file and line.
Table read_table(std::string_view text, char separator, const std::string& file, Gaps gaps,
                 const std::vector<std::string>& wanted, const std::vector<bool>& dropped = {});

}  // namespace etdweno::io
