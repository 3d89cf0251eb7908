#include "io/formats/csv_layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "formula/names.hpp"
#include "io/formats/cf_field.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// The separators that the text may be using, the likeliest first. A space stands for any blanks.
std::string possible_separators(std::string_view text) {
  // Titles may hold any punctuation, so only lines of numbers are looked at.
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
  // No line of numbers alone has a separator. Try those in the last line that has a digit.
  const std::string_view rows = text.substr(0, text.find_last_of("0123456789") + 1);
  const std::string_view last = text.substr(rows.rfind('\n') + 1);
  std::string separators;
  for (const char separator : {'\t', ';', '|', ','}) {
    if (last.substr(0, last.find('\n')).find(separator) != std::string::npos)
      separators += separator;
  }
  return separators + " ";
}

// Reads the table with all its columns, or if that fails or skips a row, without those of text.
Table read_numeric_columns(std::string_view text, char separator, const std::string& file,
                           Gaps gaps, const std::vector<std::string>& wanted) {
  std::optional<Table> plain;
  std::string failure;
  try {
    plain = read_table(text, separator, file, gaps, wanted);
    if (plain->skipped.empty()) return std::move(*plain);
  } catch (const InputError& error) {
    failure = error.what();
  }
  std::size_t numeric = 0;
  const std::vector<bool> dropped = find_text_columns(text, separator, numeric);
  if (std::count(dropped.begin(), dropped.end(), true) > 0) {
    Table table = read_table(text, separator, file, gaps, wanted, dropped);
    // A lone column of numbers may be the coordinates of values that could not be read.
    if (numeric > 1 || (!wanted.empty() && table.header == wanted)) return table;
  }
  if (!plain) throw InputError(failure);
  return std::move(*plain);
}

// Calls `read` with each separator in turn, until it returns a value. An InputError moves on to the
// next, and an empty optional gives up. The error thrown is that of the first, the likeliest.
template <class Read>
auto try_separators(const std::string& separators, const Read& read) {
  std::string first_failure;
  for (const char separator : separators) {
    try {
      auto result = read(separator);
      if (!result) break;
      return std::move(*result);
    } catch (const InputError& failure) {
      if (first_failure.empty()) first_failure = failure.what();
    }
  }
  throw InputError(first_failure);
}

// Reads a table whose size is not known in advance, and so cannot confirm the choice of separator.
// prepare(separator) gives the text to read with each.
template <class Prepare>
Table table_of_any_size(std::string_view text, const std::string& file, Gaps gaps,
                        std::vector<std::string> wanted, const Prepare& prepare) {
  wanted.erase(std::remove(wanted.begin(), wanted.end(), ""), wanted.end());
  for (std::string& name : wanted) name = plain_name(name);
  std::string separators = possible_separators(text);
  // With decimal points in the text, a comma can only separate.
  if (separators == ", " && text.find('.') != std::string::npos) separators = ",";
  return try_separators(separators, [&](char separator) -> std::optional<Table> {
    Table table = read_numeric_columns(prepare(separator), separator, file, gaps, wanted);
    // After a faulty row, the next separator would make "1,3" pass for the one number 1.3.
    if (table.columns == 1 && separator != separators[0]) return std::nullopt;
    // A row of numbers that was taken for a title would be lost in silence.
    if (!table.skipped.empty() && !table.skipped_title)
      throw InputError(file + ": " + table.skipped);
    return table;
  });
}

// The column that is called just so; or else in other letter case; or else but for its unit. Of
// several that are equally near it takes the first, with a warning.
std::size_t required_column(const Table& table, const std::string& name, const std::string& file,
                            std::vector<std::string>& warnings) {
  using Spelling = std::string (*)(std::string_view);
  const std::array<Spelling, 3> spellings{
      [](std::string_view title) { return std::string(trimmed(title)); },
      [](std::string_view title) { return formula::lower_case(trimmed(title)); }, plain_name};
  for (const Spelling spelled : spellings) {
    // A name with a unit asks for that unit.
    if (spelled(name) != spellings[1](name) && spelled == plain_name) break;
    std::vector<std::string> alike;
    std::size_t first = 0;
    for (std::size_t c = table.titles.size(); c-- > 0;) {
      if (spelled(table.titles[c]) != spelled(name)) continue;
      alike.insert(alike.begin(), table.titles[c]);
      first = c;
    }
    if (alike.size() > 1)
      warnings.push_back(fmt::format(
          "{}: the name {} fits the columns '{}', of which the first is taken; write its whole "
          "title",
          file, name, fmt::join(alike, "' and '")));
    if (!alike.empty()) return first;
  }
  throw MissingName(file + ": no column is named " + name +
                    formula::suggestion(name, table.titles));
}

// The columns of the coordinates, x first: those called x, y and z, or else lon, lat and the like
// if there is one for every direction.
std::vector<std::size_t> coordinate_columns(const Table& table, std::size_t dimension) {
  std::vector<std::size_t> plain;
  std::vector<std::size_t> by_other_names;
  const std::vector<std::string>& names = table.header;
  for (std::size_t d = 0; d < dimension; ++d) {
    auto found = std::find(names.begin(), names.end(), std::string{"xyz"[d]});
    if (found != names.end()) plain.push_back(found - names.begin());
    if (found == names.end())
      found = std::find_if(names.begin(), names.end(), [&](const std::string& name) {
        return direction_named(name) == static_cast<int>(d);
      });
    if (found != names.end()) by_other_names.push_back(found - names.begin());
  }
  return by_other_names.size() == dimension && dimension > 1 ? by_other_names : plain;
}

// All columns but pandas' index, a first column with no name. In a table of two columns that one
// may hold coordinates, so it is left out only if it counts the rows.
std::vector<std::size_t> data_columns(const Table& table) {
  std::vector<std::size_t> columns;
  const bool unnamed = !table.header.empty() && table.header[0].empty();
  for (std::size_t c = unnamed && (table.columns > 2 || table.has_index()) ? 1 : 0;
       c < table.columns; ++c)
    columns.push_back(c);
  return columns;
}

// The column of this name, if any. A name that occurs twice is refused.
std::optional<std::size_t> column_named(const Table& table, const std::string& name,
                                        const std::string& file) {
  const auto found = std::find(table.header.begin(), table.header.end(), name);
  if (found == table.header.end()) return std::nullopt;
  if (std::count(found, table.header.end(), name) > 1)
    throw InputError(file + ": two columns are named " + name);
  return found - table.header.begin();
}

// The columns of the coordinates, followed by that of the values.
CsvLayout with_roles(Table table, std::vector<std::size_t> columns) {
  const std::size_t values = columns.back();
  columns.pop_back();
  return {std::move(table), std::move(columns), {values}};
}

// For a table with a row per cell: the columns of the coordinates and then of u, or that of u
// alone. Nothing if they cannot be told.
std::vector<std::size_t> columns_by_role(const Table& table, std::size_t dimension,
                                         const std::string& file) {
  const std::optional<std::size_t> u = column_named(table, "u", file);
  for (std::size_t d = 0; d < dimension; ++d) column_named(table, {"xyz"[d]}, file);
  std::vector<std::size_t> columns = coordinate_columns(table, dimension);
  const bool none_spare = table.columns == dimension + 1;
  if (u && (columns.size() == dimension || (columns.empty() && !none_spare))) {
    columns.push_back(*u);
    return columns;
  }
  if (!none_spare) return {};
  // Columns of other names take the roles that are left, in order.
  if (columns.size() < dimension) columns.clear();
  for (std::size_t c = 0; c < table.columns; ++c) {
    if (std::count(columns.begin(), columns.end(), c) == 0 && c != u) columns.push_back(c);
  }
  if (u) columns.push_back(*u);
  return columns;
}

// Renames the column `name` to u, and any other u to a name that is never asked for.
void call_it_u(Table& table, const std::string& name, const std::string& file) {
  const std::optional<std::size_t> own = column_named(table, name, file);
  if (!own) return;
  std::replace(table.header.begin(), table.header.end(), std::string("u"),
               std::string("another field"));
  table.header[*own] = "u";
}

// A row for each cell of the grid, or else a list or a matrix of as many numbers.
CsvLayout layout_of_cells(Table table, const Grid& grid, const std::string& file) {
  const auto cells = static_cast<std::size_t>(whole_block(grid).size());
  if (table.rows() == cells && table.columns > 1) {
    std::vector<std::size_t> columns = columns_by_role(table, grid.cells.size(), file);
    if (!columns.empty()) return with_roles(std::move(table), std::move(columns));
  }
  if (!column_named(table, "u", file) && column_named(table, "x", file))
    throw InputError(file + ": there are coordinates, but no column of u that fits the grid");
  const bool list = table.columns == 1 || table.rows() == 1;
  if (table.numbers.size() == cells &&
      (list || table.columns == static_cast<std::size_t>(grid.cells[0]))) {
    std::vector<std::size_t> all(table.columns);
    std::iota(all.begin(), all.end(), 0);
    return {std::move(table), {}, std::move(all)};
  }
  throw InputError(fmt::format(
      "{}: found {} rows of {} numbers from line {} on. The grid needs {} rows of {}, or {} rows "
      "of either u alone or the coordinates and u{}",
      file, table.rows(), table.columns, table.lines[0], cells / grid.cells[0], grid.cells[0],
      cells, table.skipped.empty() ? "" : "; " + table.skipped));
}

double gap_to_next_row(const Table& table, std::size_t row) {
  double sum = 0;
  for (std::size_t c = 0; c < table.columns; ++c) {
    const double gap = std::abs(table.at(row + 1, c) - table.at(row, c));
    sum += std::isnan(gap) ? 0 : gap;
  }
  return sum;
}

// Drops the row 0, 1, 2, ... that pandas writes above a matrix even when it leaves out the index.
void drop_numbered_header(Table& table, const Grid& grid, const std::string& file) {
  const std::vector<std::int64_t> shape{static_cast<std::int64_t>(table.rows()),
                                        static_cast<std::int64_t>(table.columns)};
  if (!table.header.empty() || table.rows() < 2 || table.columns <= grid.cells.size() + 1 ||
      shape[0] * shape[1] == whole_block(grid).size() || shape == shape_of_nodes(grid))
    return;
  for (std::size_t c = 0; c < table.columns; ++c) {
    if (table.at(0, c) != static_cast<double>(c)) return;
  }
  // If the other rows do not fit the grid, their count cannot show that this one is a header. It
  // must then differ from the next row by over twice as much as that does from its own next.
  if ((shape[0] - 1) * shape[1] != whole_block(grid).size() && table.rows() > 2 &&
      gap_to_next_row(table, 0) <= 2 * gap_to_next_row(table, 1)) {
    if (gap_to_next_row(table, 0) == 0) return;
    throw InputError(fmt::format(
        "{}:{}: the row 0, 1, 2, ... may hold values or pandas' column numbers; save the matrix "
        "as .npy, or from pandas with its index",
        file, table.lines.front()));
  }
  table.numbers.erase(table.numbers.begin(), table.numbers.begin() + shape[1]);
  table.lines.erase(table.lines.begin());
}

// Empty cells and marks such as NA are gaps, if the text does not read otherwise, or if the gaps
// make it a matrix of the grid's shape.
Table table_with_gaps(std::string_view text, const Grid& grid, const std::string& column,
                      const std::string& file) {
  const auto read = [&](bool gaps) {
    return table_of_any_size(text, file, Gaps::allowed, {column}, [&](char separator) {
      return gaps ? with_gaps_as_nan(text, separator) : std::string(text);
    });
  };
  const auto fits = [&](const Table& table) {
    return static_cast<std::int64_t>(table.numbers.size()) == whole_block(grid).size();
  };
  std::optional<Table> plain;
  std::string failure;
  try {
    plain = read(false);
    if (fits(*plain) || (!plain->header.empty() && plain->skipped.empty()))
      return std::move(*plain);
  } catch (const InputError& error) {
    failure = error.what();
  }
  try {
    if (Table gapped = read(true); !plain || fits(gapped)) return gapped;
  } catch (const InputError&) {
    if (!plain) throw InputError(failure);
  }
  return std::move(*plain);
}

// The columns of the coordinates and then of the values; none if the table is a matrix.
std::vector<std::size_t> point_columns(const Table& table, const Grid& grid,
                                       const std::string& column, const std::string& file,
                                       std::vector<std::string>& warnings) {
  std::vector<std::size_t> left = data_columns(table);
  std::vector<std::size_t> columns;
  const auto take = [&](std::size_t c) {
    left.erase(std::remove(left.begin(), left.end(), c), left.end());
    return c;
  };
  const std::size_t named =
      column.empty() ? table.columns : take(required_column(table, column, file, warnings));
  for (const std::size_t c : coordinate_columns(table, grid.cells.size()))
    columns.push_back(take(c));
  const std::size_t wanted = grid.cells.size();
  if (columns.empty() && left.size() == wanted + (column.empty() ? 1 : 0)) {
    while (columns.size() < wanted) columns.push_back(take(left[0]));
  }
  if (columns.empty()) return column.empty() ? columns : std::vector{named};
  if (columns.size() < wanted)
    throw InputError(file + ": each direction of the grid needs a column of coordinates");
  if (column.empty() && left.size() != 1)
    throw InputError(file + ": say which column holds the values, as in column = \"k\"");
  columns.push_back(column.empty() ? left[0] : named);
  return columns;
}

}  // namespace

std::vector<double> CsvLayout::values() const {
  std::vector<double> values;
  values.reserve(table.rows() * value_columns.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const std::size_t column : value_columns) values.push_back(table.at(row, column));
  }
  return values;
}

std::vector<double> read_grid_cells(
    std::string_view text, const Grid& grid, const std::string& name, const std::string& file,
    const std::function<std::vector<double>(const CsvLayout&)>& place) {
  std::string separators = possible_separators(text);
  // With decimal points in the text, a comma can only separate, so blanks are not tried after it.
  if (const std::size_t comma = separators.find(',');
      comma != std::string::npos && text.find('.') != std::string::npos)
    separators.resize(comma + 1);
  return try_separators(separators, [&](char separator) {
    Table table = read_numeric_columns(text, separator, file,
                                       grid.inside ? Gaps::allowed : Gaps::refused, {name});
    call_it_u(table, name, file);
    return std::optional(place(layout_of_cells(std::move(table), grid, file)));
  });
}

CsvLayout layout_of_samples(std::string_view text, const Grid& grid, const std::string& column,
                            const std::string& file, std::vector<std::string>& warnings) {
  Table table = table_with_gaps(text, grid, column, file);
  drop_numbered_header(table, grid, file);
  const bool is_grids_matrix =
      table.header.empty() && static_cast<std::int64_t>(table.columns) == grid.cells[0] &&
      static_cast<std::int64_t>(table.numbers.size()) == whole_block(grid).size();
  if (!is_grids_matrix) {
    std::vector<std::size_t> columns = point_columns(table, grid, column, file, warnings);
    if (!columns.empty()) return with_roles(std::move(table), std::move(columns));
  }
  std::vector<std::size_t> all = data_columns(table);
  return {std::move(table), {}, std::move(all)};
}

FunctionColumns columns_of_function(std::string_view text, const std::vector<std::string>& names,
                                    const std::optional<std::string>& gap, Dates dates,
                                    const std::string& file, std::vector<std::string>& warnings) {
  FunctionColumns found;
  found.table = table_of_any_size(
      text, file, gap ? Gaps::allowed : Gaps::refused, names, [&](char separator) {
        found.dates.clear();
        const std::string coded = dates == Dates::read
                                      ? with_dates_as_codes(text, separator, found.dates)
                                      : std::string(text);
        return gap ? with_gaps_as_nan(coded, separator, *gap) : coded;
      });
  Table& table = found.table;
  if (table.first_index) table.insert_index();
  for (const std::string& name : names)
    found.picked.push_back(required_column(table, name, file, warnings));
  if (names.empty())
    found.picked = table.columns == 2 ? std::vector<std::size_t>{0, 1} : data_columns(table);
  // An index of dates is data, although it has no name.
  if (names.empty() && table.columns > 2 && found.holds_dates(0) && found.picked[0] != 0)
    found.picked.insert(found.picked.begin(), 0);
  return found;
}

}  // namespace etdweno::io
