#include "io/formats/csv_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <etdweno/error.hpp>
#include <functional>
#include <optional>
#include <utility>

#include "formula/names.hpp"
#include "io/formats/cf_field.hpp"
#include "io/formats/dates.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// Whether a cell holds what spreadsheets and scripts write for a missing value, such as #N/A.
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

bool names_coordinates(const std::vector<std::string>& names) {
  return std::count_if(names.begin(), names.end(),
                       [](const std::string& name) { return direction_named(name) >= 0; }) > 1;
}

// Adds to a date the time of day in the cell after it or before it. Returns how many cells after it
// that took: blanks cut "1:30 PM" in two.
std::size_t join_clock(std::string& date, const std::vector<std::string>& cells,
                       std::size_t column) {
  const auto cell = [&](std::size_t k) { return k < cells.size() ? cells[k] : ""; };
  const std::string half = formula::lower_case(cell(column + 2));
  if (!is_clock_time(cell(column + 1))) {
    if (column > 0 && is_clock_time(cells[column - 1]) &&
        parse_date(date + " " + cells[column - 1]))
      date += " " + cells[column - 1];
    return 0;
  }
  date += " " + cells[column + 1];
  if (half != "am" && half != "pm") return 1;
  date += " " + half;
  return 2;
}

// The rows of the text. Each is one line, unless a cell in quotes spans several.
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

// The cells of a row, without their quotes and surrounding blanks. A space as `separator` stands
// for any run of blanks.
std::vector<std::string> all_cells_of(std::string_view line, char separator) {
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
  return cells;
}

// The same without the `dropped` columns, and without the empty cells at either end.
// `leading_blanks` gets the number of those at the front.
std::vector<std::string> cells_of(std::string_view line, char separator,
                                  std::size_t& leading_blanks,
                                  const std::vector<bool>& dropped = {}) {
  std::vector<std::string> cells = all_cells_of(line, separator);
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

// Calls change(cells) for each row but comments, and returns the text with the rows for which that
// was true written anew. All keep their lines.
template <class Change>
std::string with_rows_changed(std::string_view text, char separator, const Change& change) {
  std::string changed;
  for (const std::string_view line : rows_of_text(text, separator)) {
    std::vector<std::string> cells = all_cells_of(line, separator);
    if (is_comment(line) || !change(cells)) {
      changed += line;
    } else {
      for (const std::string& cell : cells)
        changed += (cell.empty() ? "" : '"' + cell + '"') +
                   std::string(&cell == &cells.back() ? 0 : 1, separator);
    }
    changed += '\n';
  }
  return changed;
}

// Whether the mark in 1,234 or 1.234 could be grouping thousands.
bool looks_grouped(const std::string& cell, std::size_t mark) {
  const std::size_t first = cell.find_first_not_of("+-");
  return mark > first && mark - first <= 3 && cell[first] != '0' && cell.size() == mark + 4 &&
         cell.find_first_not_of("0123456789", mark + 1) == std::string::npos;
}

// The first line that names this column, and the separator with which it does.
std::pair<std::string_view, char> find_header(std::string_view text, const std::string& file,
                                              const std::string& key) {
  for (const std::string_view line : split(text, '\n')) {
    for (const char separator : {'\t', ';', '|', ',', ' '}) {
      const std::vector<std::string> cells = all_cells_of(line, separator);
      if (cells.size() > 1 && !is_comment(line) &&
          std::any_of(cells.begin(), cells.end(),
                      [&](const std::string& cell) { return plain_name(cell) == key; }))
        return {line, separator};
    }
  }
  throw InputError(file +
                   (trimmed(text).empty() ? " is empty" : " has no header with a column " + key));
}

class TableReader {
 public:
  TableReader(char separator, const std::string& file, Gaps gaps,
              const std::vector<std::string>& wanted, std::vector<bool> dropped)
      : separator_(separator),
        file_(file),
        gaps_(gaps),
        wanted_(wanted),
        dropped_(std::move(dropped)) {}

  Table read(std::string_view text) {
    for (const std::string_view line : rows_of_text(text, separator_)) {
      add_line(line);
      line_ += std::count(line.begin(), line.end(), '\n');
    }
    return finish();
  }

 private:
  void add_line(std::string_view line) {
    ++line_;
    const bool comment = is_comment(line);
    std::size_t blanks = 0;
    auto cells = cells_of(comment ? trimmed(line).substr(1) : line, separator_, blanks, dropped_);
    if (cells.empty()) return;

    const bool has_number = !comment && std::any_of(cells.begin(), cells.end(), is_number);
    if (has_number) fill_unused(blanks, cells);
    // Titles and headers may stand above the numbers.
    const auto text = std::find_if_not(cells.begin(), cells.end(), is_number);
    if (table_.lines.empty() && (comment || text != cells.end())) {
      table_.skipped = has_number ? "line " + std::to_string(line_) + " has '" +
                                        text->substr(0, 40) + "', which is not a number"
                                  : "";
      if (!comment) note_missing_value(blanks, cells);
      return add_heading(blanks, cells);
    }
    if (comment) return;
    if (table_.rows() == 1 && indent_ == blanks + 1 && cells.size() == table_.columns + 1)
      take_row_for_labels();
    if (table_.lines.empty() && !labelled_) begin(cells.size(), blanks);
    for (const std::string& cell : cells) add_number(cell);
    if (cells.size() != table_.columns || blanks != indent_) {
      fail("this row has " + std::to_string(cells.size()) + " numbers, or an empty cell; " +
           (table_.lines.empty() ? "the header" : "line " + std::to_string(table_.lines[0])) +
           " has " + std::to_string(table_.columns));
    }
    table_.lines.push_back(line_);
  }

  Table finish() {
    if (table_.lines.empty()) throw InputError(file_ + ": there is no row of numbers");
    for (std::size_t row = 1; labelled_ && row < table_.rows(); ++row) {
      line_ = table_.lines[row];
      if (!(table_.at(row, 0) > table_.at(row - 1, 0))) fail("the labels of the rows must rise");
    }
    drop_indices();
    if (table_.titles.size() != table_.header.size() || labelled_) table_.titles = table_.header;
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

  // The first cell in which a decimal mark, or a missing value, was seen.
  struct Mark {
    std::size_t line = 0;
    std::string cell;
    bool decimal = false;  // some cell shows that it cannot be grouping thousands
  };

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(file_ + ":" + std::to_string(line_) + ": " + cause);
  }

  // Puts 0 for text or nothing in the columns that the header shows to be unused.
  void fill_unused(std::size_t blanks, std::vector<std::string>& cells) const {
    while (blanks + cells.size() < unused_.size() && unused_[blanks + cells.size()])
      cells.emplace_back();
    for (std::size_t k = 0; k < cells.size() && blanks + k < unused_.size(); ++k) {
      if (unused_[blanks + k] && !std::isfinite(number_in(cells[k]).value_or(NAN))) cells[k] = "0";
    }
  }

  // Remembers a line of numbers and marks such as N/A above the first row. If the rows turn out to
  // be as wide, it is a row with a missing value and not a title, and `begin` refuses it.
  void note_missing_value(std::size_t blanks, const std::vector<std::string>& cells) {
    const auto is_value = [](const std::string& cell) {
      return is_number(cell) || marks_no_value(cell);
    };
    if (missing_.line > 0 || !std::all_of(cells.begin(), cells.end(), is_value)) return;
    missing_ = {line_, *std::find_if_not(cells.begin(), cells.end(), is_number)};
    missing_width_ = blanks + cells.size();
  }

  // Drops a column that holds no data: the labels of a matrix's rows, or a last column that has no
  // name and counts the rows.
  void drop_indices() {
    const std::size_t last = table_.columns - 1;
    if (labelled_ && (last > 1 || table_.has_index())) {
      table_.first_index = last == 1 ? std::optional(table_.at(0, 0)) : std::nullopt;
      table_.drop_column(0);
      table_.header.clear();
    } else if (table_.header.empty() && !above_.empty() && above_.back().second.size() == last &&
               names_wanted(above_.back().second) && table_.counts_rows(last)) {
      table_.drop_column(last);
      table_.header = above_.back().second;
    }
  }

  // Whether the line above is a header with one more column than rows of this width.
  bool lacks_a_column(std::size_t width) const {
    if (above_.empty() || separator_ == ' ') return false;
    const auto& [blanks, names] = above_.back();
    return blanks + names.size() == width + 1 &&
           (names[0] == "x" || names_coordinates(names) || (blanks == 1 && names_wanted(names)));
  }

  // Discards the first row if it holds the labels of a matrix's columns, which pandas writes as
  // rising numbers after an empty cell.
  void take_row_for_labels() {
    const std::vector<double>& labels = table_.numbers;
    const bool has_header = !above_.empty() && above_.back().first + above_.back().second.size() ==
                                                   indent_ + labels.size();
    if (has_header || (labels.size() == 1 && labels[0] != 0)) return;
    if (std::adjacent_find(labels.begin(), labels.end(), std::greater_equal<>()) != labels.end())
      return;
    table_.header.assign(++table_.columns, "");
    table_.numbers.clear();
    table_.lines.clear();
    --indent_;
    labelled_ = true;
  }

  void add_heading(std::size_t blanks, std::vector<std::string> cells) {
    titles_above_.push_back(cells);
    for (std::string& cell : cells) cell = plain_name(cell);
    // A single wanted name could be a word of a title, so x or a second name must confirm it.
    if (names_wanted(cells) &&
        (wanted_.size() > 1 || std::count(cells.begin(), cells.end(), "x") > 0)) {
      unused_.assign(blanks, true);
      for (const std::string& name : cells)
        unused_.push_back(std::count(wanted_.begin(), wanted_.end(), name) == 0 && name != "x" &&
                          name != "y" && name != "z");
    }
    above_.emplace_back(blanks, std::move(cells));
  }

  bool names_wanted(const std::vector<std::string>& names) const {
    return !wanted_.empty() &&
           std::all_of(wanted_.begin(), wanted_.end(), [&](const std::string& name) {
             return std::count(names.begin(), names.end(), name) > 0;
           });
  }

  // At the first row of numbers: fixes the width of the table, and picks its header.
  void begin(std::size_t columns, std::size_t blanks) {
    if (missing_width_ == blanks + columns) {
      line_ = missing_.line;
      fail("'" + missing_.cell.substr(0, 40) + "' is not a finite number");
    }
    table_.columns = columns;
    indent_ = blanks;
    table_.skipped_title =
        !above_.empty() && above_.back().first + above_.back().second.size() != blanks + columns;
    // The header is the nearest line above that spans the numbers, or any such line that names what
    // is wanted, or the coordinates: a row of units may follow it.
    for (std::size_t n = 0; n < above_.size(); ++n) {
      const auto& [own_blanks, cells] = above_[n];
      if (own_blanks < blanks || own_blanks + cells.size() != blanks + columns) continue;
      if (names_wanted(table_.header)) break;
      if (names_coordinates(table_.header) && !names_coordinates(cells) && !names_wanted(cells))
        continue;
      table_.header.assign(own_blanks - blanks, "");
      table_.titles = table_.header;
      table_.header.insert(table_.header.end(), cells.begin(), cells.end());
      table_.titles.insert(table_.titles.end(), titles_above_[n].begin(), titles_above_[n].end());
    }
    if ((blanks + columns < unused_.size() || lacks_a_column(blanks + columns)) &&
        !names_wanted(table_.header)) {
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
  const std::vector<std::string>& wanted_;
  std::vector<bool> dropped_;
  Table table_;
  std::vector<std::pair<std::size_t, std::vector<std::string>>> above_;  // headings, by indent
  std::vector<std::vector<std::string>> titles_above_;  // the same as they were typed
  std::vector<bool> unused_;                            // by column
  std::array<Mark, 2> marks_;                           // point and comma
  Mark missing_;
  std::size_t line_ = 0, indent_ = 0, missing_width_ = 0;
  bool labelled_ = false;
};

}  // namespace

bool Table::counts_rows(std::size_t column) const {
  for (std::size_t row = 1; row < rows(); ++row) {
    if (at(row, column) != at(row - 1, column) + 1) return false;
  }
  return at(0, column) == 0 || at(0, column) == 1;
}

bool Table::has_index() const {
  return columns > 1 && !header.empty() && header[0].empty() && counts_rows(0);
}

void Table::insert_index() {
  std::vector<double> pairs;
  for (std::size_t row = 0; row < rows(); ++row)
    pairs.insert(pairs.end(), {*first_index + static_cast<double>(row), numbers[row]});
  numbers = std::move(pairs);
  columns = 2;
}

void Table::drop_column(std::size_t column) {
  std::size_t kept = 0;
  for (std::size_t n = 0; n < numbers.size(); ++n) {
    if (n % columns != column) numbers[kept++] = numbers[n];
  }
  numbers.resize(kept);
  --columns;
}

std::string plain_name(std::string_view title) {
  return formula::lower_case(trimmed(title.substr(0, title.find_first_of("(["))));
}

std::string with_gaps_as_nan(std::string_view text, char separator, const std::string& mark) {
  // Columns that never hold a number are no part of the table.
  std::vector<bool> numeric;
  const auto is_gap = [&](const std::string& cell) {
    return cell.empty() || cell == mark || marks_no_value(cell);
  };
  with_rows_changed(text, separator, [&](const std::vector<std::string>& cells) {
    numeric.resize(std::max(numeric.size(), cells.size()));
    for (std::size_t k = 0; k < cells.size(); ++k) numeric[k] = numeric[k] || is_number(cells[k]);
    return false;
  });
  return with_rows_changed(text, separator, [&](std::vector<std::string>& cells) {
    if (std::none_of(cells.begin(), cells.end(), [&](const std::string& cell) {
          return is_number(cell) || (!cell.empty() && is_gap(cell));
        }))
      return false;
    if (separator == ' ' && cells.back().empty()) cells.pop_back();
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (numeric[k] && is_gap(cells[k])) cells[k] = "nan";
    }
    return true;
  });
}

std::string with_dates_as_codes(std::string_view text, char separator,
                                std::vector<std::string>& dates) {
  // The last row with a number shows where the dates are, since a title may hold one too. A row
  // that starts with a word, such as Total, may follow it.
  std::size_t column = 0;
  std::vector<std::string> last;
  const std::vector<std::string_view> rows = rows_of_text(text, separator);
  int tries = 2;
  for (auto row = rows.rbegin(); row != rows.rend() && tries > 0; ++row) {
    std::vector<std::string> cells = all_cells_of(*row, separator);
    if (is_comment(*row) || std::none_of(cells.begin(), cells.end(), is_number)) continue;
    last = std::move(cells);
    for (column = 0; column < last.size() && !parse_date(last[column]);) ++column;
    tries = column < last.size() || is_number(last[0]) ? 0 : tries - 1;
  }
  if (column == last.size()) return std::string(text);
  std::size_t titles = 0;
  return with_rows_changed(text, separator, [&](std::vector<std::string>& cells) {
    const std::size_t filled = cells.size() - std::count(cells.begin(), cells.end(), "");
    if (cells.size() < std::max<std::size_t>(column + 1, 2) || !parse_date(cells[column])) {
      if (dates.empty() && filled > 0) titles = filled;
      return false;
    }
    const std::size_t joined = join_clock(dates.emplace_back(cells[column]), cells, column);
    cells[column] = std::to_string(static_cast<std::int64_t>(first_date_code) + dates.size() - 1);
    // Between blanks, the time of day may or may not have a title of its own.
    const auto next = cells.begin() + static_cast<std::ptrdiff_t>(column) + 1;
    const std::size_t untitled = std::min(joined, filled - std::min(filled, titles));
    if (separator == ' ') cells.erase(next, next + static_cast<std::ptrdiff_t>(untitled));
    return true;
  });
}

std::vector<bool> find_text_columns(std::string_view text, char separator, std::size_t& numeric) {
  std::vector<bool> has_text;
  std::vector<bool> has_number;
  for (const std::string_view line : rows_of_text(text, separator)) {
    std::size_t blanks = 0;
    const std::vector<std::string> cells = cells_of(line, separator, blanks);
    if (is_comment(line) || std::none_of(cells.begin(), cells.end(), is_number)) continue;
    for (auto* flags : {&has_text, &has_number})
      flags->resize(std::max(flags->size(), blanks + cells.size()));
    for (std::size_t k = 0; k < cells.size(); ++k)
      (is_number(cells[k]) ? has_number : has_text)[blanks + k] = true;
  }
  numeric = std::count(has_number.begin(), has_number.end(), true);
  for (std::size_t k = 0; k < has_text.size(); ++k) has_text[k] = has_text[k] && !has_number[k];
  return has_text;
}

Table read_table(std::string_view text, char separator, const std::string& file, Gaps gaps,
                 const std::vector<std::string>& wanted, const std::vector<bool>& dropped) {
  return TableReader(separator, file, gaps, wanted, dropped).read(text);
}

bool TextTable::is_ambiguous(const std::string& cell) const {
  const std::size_t at = cell.find(grouping_mark);
  return at != std::string::npos && is_number(cell) && looks_grouped(cell, at);
}

TextTable read_text_table(std::string_view text, const std::string& file, const std::string& key) {
  const auto [header, separator] = find_header(text, file, key);
  TextTable table;
  for (const std::string& title : all_cells_of(header, separator))
    table.header.push_back(plain_name(title));
  table.grouping_mark = separator == ';' ? '.' : ',';
  const std::size_t end_of_header = header.data() - text.data() + header.size();
  std::size_t line = 1 + std::count(text.begin(), text.begin() + end_of_header, '\n');
  bool may_be_units = true;
  for (const std::string_view row : rows_of_text(text.substr(end_of_header), separator)) {
    const std::size_t own_line =
        std::exchange(line, line + 1 + std::count(row.begin(), row.end(), '\n'));
    if (is_comment(row) || row.find_first_not_of(" \t,;|\"") == std::string::npos) continue;
    std::vector<std::string> cells = all_cells_of(row, separator);
    if (std::exchange(may_be_units, false) &&
        std::none_of(cells.begin(), cells.end(), [](const std::string& cell) {
          return is_number(cell) || marks_no_value(cell);
        }))
      continue;
    while (cells.size() > table.header.size() && cells.back().empty()) cells.pop_back();
    if (cells.size() > table.header.size())
      throw InputError(file + ":" + std::to_string(own_line) + ": this row has " +
                       std::to_string(cells.size()) + " cells, and the header " +
                       std::to_string(table.header.size()));
    cells.resize(table.header.size());
    for (const std::string& cell : cells) {
      if (is_number(cell) && cell.find(table.grouping_mark) != std::string::npos &&
          !table.is_ambiguous(cell))
        table.grouping_mark = '\0';
    }
    table.rows.push_back({own_line, std::move(cells)});
  }
  return table;
}

}  // namespace etdweno::io
