#include "formats/csv_table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <etdweno/error.hpp>
#include <optional>

#include "formats/text.hpp"
#include "formula/names.hpp"

namespace etdweno::io {
namespace {

bool is_comment(std::string_view line) { return trimmed(line).substr(0, 1) == "#"; }

// Without quotes, blanks around a cell, or empty cells at either end.
std::vector<std::string> cells_of(std::string_view line, char separator,
                                  std::size_t& leading_blanks) {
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
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  const auto first = std::find_if(cells.begin(), cells.end(),
                                  [](const std::string& cell) { return !cell.empty(); });
  leading_blanks = first - cells.begin();
  cells.erase(cells.begin(), first);
  return cells;
}

// Whether the mark in 1,234 or 1.234 could be grouping thousands.
bool looks_grouped(const std::string& cell, std::size_t mark) {
  const std::size_t first = cell.find_first_not_of("+-");
  return mark > first && mark - first <= 3 && cell[first] != '0' && cell.size() == mark + 4 &&
         cell.find_first_not_of("0123456789", mark + 1) == std::string::npos;
}

class TableReader {
 public:
  TableReader(char separator, const std::string& file, Gaps gaps)
      : separator_(separator), file_(file), gaps_(gaps) {}

  void add_line(std::string_view line, std::size_t number) {
    line_ = number;
    const bool comment = is_comment(line);
    std::size_t blanks = 0;
    auto cells = cells_of(comment ? trimmed(line).substr(1) : line, separator_, blanks);
    if (cells.empty()) return;
    const auto is_number = [](const std::string& cell) { return number_in(cell).has_value(); };
    const bool has_number = !comment && std::any_of(cells.begin(), cells.end(), is_number);
    // Next to a column named u, the other columns may hold anything.
    for (std::size_t k = 0; has_number && k < cells.size() && blanks + k < unused_.size(); ++k) {
      if (unused_[blanks + k] && !is_number(cells[k])) cells[k] = "0";
    }
    // Titles and headers may stand above the numbers.
    const auto text = std::find_if_not(cells.begin(), cells.end(), is_number);
    if (table_.lines.empty() && (comment || text != cells.end())) {
      table_.skipped = has_number ? "line " + std::to_string(number) + " has '" +
                                        text->substr(0, 40) + "', which is not a number"
                                  : "";
      return add_heading(blanks, cells);
    }
    if (comment) return;
    if (table_.lines.empty()) begin(cells.size(), blanks);
    for (const std::string& cell : cells) add_number(cell);
    if (cells.size() != table_.columns || blanks != indent_) {
      fail("this row has " + std::to_string(cells.size()) + " numbers, or an empty cell; line " +
           std::to_string(table_.lines[0]) + " has " + std::to_string(table_.columns));
    }
    table_.lines.push_back(number);
  }

  Table finish() {
    if (table_.lines.empty()) throw InputError(file_ + ": there is no row of numbers");
    const bool mixed = marks_[0].line > 0 && marks_[1].line > 0;
    // Where semicolons separate, commas are decimal and points may group; elsewhere the reverse.
    const Mark& foreign = marks_[separator_ == ';' ? 0 : 1];
    if (mixed || (foreign.line > 0 && !foreign.decimal)) {
      line_ = foreign.line;
      fail("'" + foreign.cell +
           "' is ambiguous; use one decimal mark throughout, and no thousands separator");
    }
    return std::move(table_);
  }

 private:
  struct Mark {
    std::size_t line = 0;
    std::string cell;
    bool decimal = false;  // some cell shows that it cannot be grouping thousands
  };

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(file_ + ":" + std::to_string(line_) + ": " + cause);
  }

  void add_heading(std::size_t blanks, std::vector<std::string> cells) {
    for (std::string& cell : cells) {  // without units
      cell =
          formula::lower_case(trimmed(std::string_view(cell).substr(0, cell.find_first_of("(["))));
    }
    if (std::count(cells.begin(), cells.end(), "u") > 0 &&
        std::count(cells.begin(), cells.end(), "x") > 0) {
      unused_.assign(blanks, true);
      for (const std::string& name : cells)
        unused_.push_back(name != "u" && name != "x" && name != "y" && name != "z");
    }
    above_.emplace_back(blanks, std::move(cells));
  }

  void begin(std::size_t columns, std::size_t blanks) {
    table_.columns = columns;
    indent_ = blanks;
    table_.skipped_title =
        !above_.empty() && above_.back().first + above_.back().second.size() != blanks + columns;
    // The header is the nearest line above that spans the numbers, or any such line that names u.
    for (const auto& [own_blanks, cells] : above_) {
      if (own_blanks < blanks || own_blanks + cells.size() != blanks + columns) continue;
      if (std::count(table_.header.begin(), table_.header.end(), "u") > 0) break;
      table_.header.assign(own_blanks - blanks, "");
      table_.header.insert(table_.header.end(), cells.begin(), cells.end());
    }
    if (blanks + columns < unused_.size() &&
        std::count(table_.header.begin(), table_.header.end(), "u") == 0) {
      fail("this row has fewer cells than the header");
    }
  }

  void add_number(const std::string& cell) {
    const std::optional<double> value = number_in(cell);
    if (!value || std::isinf(*value) || (std::isnan(*value) && gaps_ == Gaps::refused)) {
      fail(cell.empty() ? "a cell is empty"
                        : "'" + cell.substr(0, 40) + "' is not a finite number");
    }
    table_.numbers.push_back(*value);
    const std::size_t at = cell.find_first_of(".,");
    if (at == std::string::npos) return;
    Mark& mark = marks_[cell[at] == '.' ? 0 : 1];
    if (mark.line == 0) mark = {line_, cell.substr(0, 40)};
    mark.decimal = mark.decimal || !looks_grouped(cell, at);
  }

  char separator_;
  const std::string& file_;
  Gaps gaps_;
  Table table_;
  std::vector<std::pair<std::size_t, std::vector<std::string>>> above_;
  std::vector<bool> unused_;   // by column
  std::array<Mark, 2> marks_;  // point and comma
  std::size_t line_ = 0, indent_ = 0;
};

}  // namespace

std::optional<double> number_in(std::string cell) {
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

std::string possible_separators(std::string_view text) {
  // Titles may hold any sign, so only lines of numbers have a say.
  for (const std::string_view line : split(text, '\n')) {
    if (line.find_first_not_of("0123456789eEdD+-.,;|\t \"") != std::string::npos ||
        line.find_first_of("0123456789") == std::string::npos) {
      continue;
    }
    for (const char separator : {';', '|'}) {
      if (line.find(separator) != std::string::npos) return {separator};
    }
    if (trimmed(line).find('\t') != std::string::npos) return "\t, ";
    if (line.find(',') != std::string::npos) return ", ";
  }
  return " ";
}

Table parse_table(std::string_view text, char separator, const std::string& file, Gaps gaps) {
  TableReader reader(separator, file, gaps);
  std::size_t number = 0;
  for (const std::string_view line : split(text, '\n')) reader.add_line(line, ++number);
  return reader.finish();
}

}  // namespace etdweno::io
