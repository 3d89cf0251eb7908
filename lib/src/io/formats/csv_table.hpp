// Cuts CSV text into cells, and sorts its rows into titles, a header and numbers. Readers use it
// through csv_layout.hpp.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {

struct Table {
  std::vector<std::string> header;  // lower case; the last line above the numbers, if it fits them
  std::vector<std::string> titles;  // the same as they were typed, with their units
  std::string skipped;  // why the line above the numbers was not counted, if it looks like data
  bool skipped_title = false;         // the line above has another number of cells than the rows
  std::optional<double> first_index;  // if a lone column had pandas' index, which counts from this
  std::size_t columns = 0;
  std::vector<double> numbers;     // row by row
  std::vector<std::size_t> lines;  // of each row in the file

  // Whether the first column has no name and numbers the rows, as pandas and R write it.
  bool has_index() const;
  // Whether a column runs 0, 1, 2, ... or 1, 2, 3, ...
  bool counts_rows(std::size_t column) const;
  // Puts back the index that `first_index` tells of.
  void insert_index();
  void drop_column(std::size_t column);
  std::size_t rows() const { return lines.size(); }
  double at(std::size_t row, std::size_t column) const { return numbers[row * columns + column]; }
};

// Whether a cell may hold nan.
enum class Gaps { refused, allowed };

// A column's name as `header` has it: in lower case, and without its unit.
std::string plain_name(std::string_view title);

// The text with nan in each cell among the numbers that is empty, or holds a mark such as NA or
// `mark`.
std::string with_gaps_as_nan(std::string_view text, char separator, const std::string& mark = {});

// The text with the number `first_date_code` + n in place of the n-th date. Only the first column
// of dates is taken, with a time of day that follows it.
constexpr double first_date_code = 9e15;
std::string with_dates_as_codes(std::string_view text, char separator,
                                std::vector<std::string>& dates);

// Marks the columns that hold text, and no number, in the rows that have numbers. `numeric` gets
// the count of the columns that do hold a number.
std::vector<bool> find_text_columns(std::string_view text, char separator, std::size_t& numeric);

// A table with a header, whose cells may hold anything. Its separator is the header's.
struct TextTable {
  std::vector<std::string> header;  // by `plain_name`
  struct Row {
    std::size_t line;
    std::vector<std::string> cells;  // one for each column
  };
  std::vector<Row> rows;
  char grouping_mark = '\0';  // may part thousands, as no cell shows it to be a decimal mark

  // Whether the cell could be either of two numbers, as 1,234 can.
  bool is_ambiguous(const std::string& cell) const;
};
// The header is the first line that names the column `key`. Titles above it and a row of units
// below it are skipped. Throws InputError if there is none, and for a row with more cells than it
// has.
TextTable read_text_table(std::string_view text, const std::string& file, const std::string& key);

// `wanted` names columns in lower case. If the header has them all, the other columns may hold
// anything. The `dropped` columns are left out. Throws InputError, naming the file and line.
Table read_table(std::string_view text, char separator, const std::string& file, Gaps gaps,
                 const std::vector<std::string>& wanted, const std::vector<bool>& dropped = {});

}  // namespace etdweno::io
