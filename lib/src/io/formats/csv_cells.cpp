#include "io/formats/csv_cells.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "formula/names.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
bool marks_no_value(std::string_view cell) {
  for (const std::string_view error :
       {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!"}) {
    if (cell.substr(0, error.size()) == error) return true;
  }
  const std::string lower = formula::lower_case(cell);
  return cell == "NA" || lower == "n/a" || lower == "<na>" || lower == "null" || lower == "none" ||
         lower == "missing";
}

bool is_comment(std::string_view line) {
  return trimmed(line).substr(0, 1) == "#" && !marks_no_value(trimmed(line));
}

bool is_number(const std::string& cell) { return number_in(cell).has_value(); }

std::vector<std::string_view> rows_of_text(std::string_view text, char separator) {
  constexpr std::size_t longest_cell = 2000;
  std::vector<std::string_view> rows;
  for (std::size_t start = 0; start <= text.size(); start += rows.back().size() + 1) {
    std::string_view row = text.substr(start, text.find('\n', start) - start);
    const std::size_t opening = row.rfind('"');
    if (std::count(row.begin(), row.end(), '"') % 2 == 1 && separator != ' ' && !is_comment(row) &&
        (opening == 0 || row[opening - 1] == separator)) {
      const std::size_t closing = text.substr(start + row.size(), longest_cell).find('"');
      if (closing != std::string::npos)
        row = text.substr(start, text.find('\n', start + row.size() + closing) - start);
    }
    rows.push_back(row);
  }
  return rows;
}

std::vector<std::string> cells_of(std::string_view line, char separator,
                                  std::size_t& leading_blanks, const std::vector<bool>& dropped) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : line) {
    const bool separates = !quoted && (c == separator || (separator == ' ' && c == '\t'));
    if (c == '"') {
      quoted = !quoted;
    } else if (!separates) {
      cells.back() += c;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  for (std::size_t k = std::min(cells.size(), dropped.size()); k-- > 0;) {
    if (dropped[k]) cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(k));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  const auto first = std::find_if(cells.begin(), cells.end(),
                                  [](const std::string& cell) { return !cell.empty(); });
  leading_blanks = first - cells.begin();
  cells.erase(cells.begin(), first);
  return cells;
}

std::optional<double> number_in(std::string cell) {
  if (!cell.empty() && cell.back() == ',') return std::nullopt;  // that comma separates
  std::replace(cell.begin(), cell.end(), ',', '.');
  std::replace_if(
      cell.begin(), cell.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');  // Fortran
  const char* first = cell.data() + (cell.size() > 1 && cell[0] == '+' && cell[1] != '-' ? 1 : 0);
  double value = 0;
  const auto [end, status] = std::from_chars(first, cell.data() + cell.size(), value);
  if (status == std::errc::invalid_argument || end != cell.data() + cell.size())
    return std::nullopt;
  if (status == std::errc{}) return value;
  const std::size_t exponent = cell.find_first_of("eE");
  return exponent != std::string::npos && cell[exponent + 1] == '-' ? 0.0 : HUGE_VAL;
}

}  // namespace etdweno::io
