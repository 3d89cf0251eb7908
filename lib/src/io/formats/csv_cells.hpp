// Cuts CSV text into rows and cells, and reads the number in a cell.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {
// The number in a cell, with a decimal point or comma. Nothing if the cell holds anything else.
std::optional<double> number_in(std::string cell);

// Whether a cell holds what spreadsheets and scripts write for a missing value, such as #N/A.
bool marks_no_value(std::string_view cell);

bool is_comment(std::string_view line);

bool is_number(const std::string& cell);

// The rows of the text. Each is one line, unless a cell in quotes spans several.
std::vector<std::string_view> rows_of_text(std::string_view text, char separator);

// The cells of a row, without their quotes and surrounding blanks. The `dropped` columns and empty
// cells at either end are left out; `leading_blanks` gets the number of those at the front.
// A space as `separator` stands for any run of blanks.
std::vector<std::string> cells_of(std::string_view line, char separator,
                                  std::size_t& leading_blanks,
                                  const std::vector<bool>& dropped = {});

}  // namespace etdweno::io
