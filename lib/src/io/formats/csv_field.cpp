#include "io/formats/csv_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>
#include <optional>

#include "io/formats/csv_table.hpp"

namespace etdweno::io {
namespace {

std::optional<std::size_t> column_named(const Table& table, const std::string& name,
                                        const std::string& file) {
  const auto found = std::find(table.header.begin(), table.header.end(), name);
  if (found == table.header.end()) return std::nullopt;
  if (std::count(found, table.header.end(), name) > 1)
    throw InputError(file + ": two columns are named " + name);
  return found - table.header.begin();
}

// One row per cell, in any order. `columns` are those of the coordinates, then that of u.
std::vector<double> from_points(const Table& table, const Grid& grid,
                                const std::vector<std::size_t>& columns, const std::string& file) {
  std::vector<double> values(table.rows());
  std::vector<std::size_t> set_by(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    std::size_t cell = 0;
    for (int d = dimension_of(grid) - 1; d >= 0; --d) {
      const double x = table.at(row, columns[d]);
      const int index = cell_at(grid, d, x);
      if (!(std::abs(x - centre(grid, d, index)) <= 0.1 * width_of(grid, d, index))) {
        throw InputError(
            fmt::format("{}:{}: {} = {} is not the centre of a cell; the nearest is {:.10g}", file,
                        table.lines[row], "xyz"[d], x, centre(grid, d, index)));
      }
      cell = cell * grid.cells[d] + static_cast<std::size_t>(index);
    }
    if (set_by[cell] != 0) {
      throw InputError(fmt::format("{}:{}: this cell was already given on line {}", file,
                                   table.lines[row], set_by[cell]));
    }
    set_by[cell] = table.lines[row];
    values[cell] = table.at(row, columns.back());
  }
  return values;
}

// For a table with a row per cell: the columns of the coordinates and then of u, or that of u
// alone. Nothing if they cannot be told.
std::vector<std::size_t> columns_by_role(const Table& table, std::size_t dimension,
                                         const std::string& file) {
  const std::optional<std::size_t> u = column_named(table, "u", file);
  std::vector<std::size_t> columns;
  for (std::size_t d = 0; d < dimension; ++d) {
    if (const auto column = column_named(table, {"xyz"[d]}, file)) columns.push_back(*column);
  }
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

// From here on the wanted column is called u.
void call_it_u(Table& table, const std::string& name, const std::string& file) {
  const std::optional<std::size_t> own = column_named(table, name, file);
  if (!own) return;
  std::replace(table.header.begin(), table.header.end(), std::string("u"),
               std::string("another field"));
  table.header[*own] = "u";
}

std::vector<double> arrange(const Table& table, const Grid& grid, const std::string& file) {
  const auto cells = static_cast<std::size_t>(whole_block(grid).size());
  if (table.rows() == cells && table.columns > 1) {
    const std::vector<std::size_t> columns = columns_by_role(table, grid.cells.size(), file);
    if (columns.size() > 1) return from_points(table, grid, columns, file);
    if (columns.size() == 1) {
      std::vector<double> values(cells);
      for (std::size_t row = 0; row < cells; ++row) values[row] = table.at(row, columns[0]);
      return values;
    }
  }
  if (!column_named(table, "u", file) && column_named(table, "x", file))
    throw InputError(file + ": there are coordinates, but no column of u that fits the grid");
  const bool list = table.columns == 1 || table.rows() == 1;
  if (table.numbers.size() == cells &&
      (list || table.columns == static_cast<std::size_t>(grid.cells[0])))
    return table.numbers;
  throw InputError(fmt::format(
      "{}: found {} rows of {} numbers from line {} on. The grid needs {} rows of {}, or {} rows "
      "of either u alone or the coordinates and u{}",
      file, table.rows(), table.columns, table.lines[0], cells / grid.cells[0], grid.cells[0],
      cells, table.skipped.empty() ? "" : "; " + table.skipped));
}

}  // namespace

std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name) {
  // "0,5" may be two numbers or one. At most one reading has as many as the grid needs.
  std::string first_failure;
  for (const char separator : possible_separators(text)) {
    try {
      Table table =
          parse_table(text, separator, file, grid.inside ? Gaps::allowed : Gaps::refused, {name});
      call_it_u(table, name, file);
      return arrange(table, grid, file);
    } catch (const InputError& failure) {
      if (first_failure.empty()) first_failure = failure.what();
      // With decimal points in the text, a comma can only separate.
      if (separator == ',' && text.find('.') != std::string::npos) break;
    }
  }
  throw InputError(first_failure);
}

}  // namespace etdweno::io
