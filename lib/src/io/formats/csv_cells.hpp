// Cuts CSV text into rows and cells, and reads the number in a cell.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {
// With a decimal point or comma. Nothing if the cell holds anything else.
std::optional<double> number_in(std::string cell);

// The separators that the text may be using, the likeliest first. A space stands for any blanks.
std::string possible_separators(std::string_view text);
// What spreadsheets and scripts write for a value that they lack.
bool marks_no_value(std::string_view cell);

bool is_comment(std::string_view line);

bool is_number(const std::string& cell);

// The lines, but a cell in quotes may span a few of them.
std::vector<std::string_view> rows_of_text(std::string_view text, char separator);

// Without quotes, blanks around a cell, the `dropped` columns, or empty cells at either end.
std::vector<std::string> cells_of(std::string_view line, char separator,
                                  std::size_t& leading_blanks,
                                  const std::vector<bool>& dropped = {});

}  // namespace etdweno::io
