#include "io/formats/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>

#include "formula/names.hpp"
#include "io/formats/csv_table.hpp"

namespace etdweno::io {
namespace {

using formula::Samples;

// A row of numbers that the reader took for a title would be lost in silence.
Table table_of(std::string_view text, const std::string& file, Gaps gaps,
               std::vector<std::string> wanted) {
  wanted.erase(std::remove(wanted.begin(), wanted.end(), ""), wanted.end());
  for (std::string& name : wanted) name = formula::lower_case(name);
  std::string separators = possible_separators(text);
  // "0,5 1,5" has two numbers, and "0, 5" has too.
  if (separators == ", " && text.find('.') != std::string::npos) separators = ",";
  std::string first_failure;
  for (const char separator : separators) {
    try {
      Table table = parse_table(text, separator, file, gaps, wanted);
      if (table.columns == 1 && !first_failure.empty())
        break;  // or a faulty "1,3" would pass for 1.3
      if (table.skipped.empty() || table.skipped_title) return table;
      throw InputError(file + ": " + table.skipped);
    } catch (const InputError& failure) {
      if (first_failure.empty()) first_failure = failure.what();
    }
  }
  throw InputError(first_failure);
}

std::size_t column_of(const Table& table, const std::string& name) {
  return std::find(table.header.begin(), table.header.end(), formula::lower_case(name)) -
         table.header.begin();
}

std::size_t required_column(const Table& table, const std::string& name, const std::string& file) {
  if (column_of(table, name) < table.header.size()) return column_of(table, name);
  throw MissingName(file + ": no column is named " + name +
                    formula::suggestion(name, table.header));
}

// All but an index with no name, as pandas writes it. Beside a single column it may be coordinates.
std::vector<std::size_t> data_columns(const Table& table) {
  std::vector<std::size_t> columns;
  const bool unnamed = !table.header.empty() && table.header[0].empty();
  for (std::size_t c = unnamed && (table.columns > 2 || table.has_index()) ? 1 : 0;
       c < table.columns; ++c)
    columns.push_back(c);
  return columns;
}

bool names_a_time(std::string name) {
  if (name.size() > 1 && name.back() == 's') name.pop_back();
  const auto words = {"time", "second", "minute", "hour", "day", "week", "month", "year", "date"};
  return std::count(words.begin(), words.end(), name) > 0;
}

std::vector<std::int64_t> shape_of_nodes(const Grid& grid) {
  std::vector<std::int64_t> shape = array_shape(grid);
  for (std::int64_t& extent : shape) ++extent;
  return shape;
}

double gap_to_next_row(const Table& table, std::size_t row) {
  double sum = 0;
  for (std::size_t c = 0; c < table.columns; ++c) {
    const double gap = std::abs(table.at(row + 1, c) - table.at(row, c));
    sum += std::isnan(gap) ? 0 : gap;
  }
  return sum;
}

// Without its index, pandas still heads a matrix with 0, 1, 2 and so on.
void drop_numbered_header(Table& table, const Grid& grid, const std::string& file) {
  const std::vector<std::int64_t> shape{static_cast<std::int64_t>(table.rows()),
                                        static_cast<std::int64_t>(table.columns)};
  if (!table.header.empty() || table.rows() < 2 || table.columns <= grid.cells.size() + 1 ||
      shape[0] * shape[1] == whole_block(grid).size() || shape == shape_of_nodes(grid))
    return;
  for (std::size_t c = 0; c < table.columns; ++c) {
    if (table.at(0, c) != static_cast<double>(c)) return;
  }
  // On another grid the number of rows cannot tell a header from values, so it must stand out.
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

// `columns` are those of the coordinates, then that of the values.
Samples on_lattice(const Table& table, const std::vector<std::size_t>& columns,
                   const std::string& file) {
  Samples samples;
  double points = 1;
  for (std::size_t d = 0; d + 1 < columns.size(); ++d) {
    std::vector<double>& places = samples.places.at(d);
    places.clear();
    for (std::size_t row = 0; row < table.rows(); ++row) {
      places.push_back(table.at(row, columns[d]));
      if (std::isnan(places.back()))
        throw InputError(fmt::format("{}:{}: a coordinate is missing", file, table.lines[row]));
    }
    std::sort(places.begin(), places.end());
    places.erase(std::unique(places.begin(), places.end()), places.end());
    points *= static_cast<double>(places.size());
  }
  if (points > static_cast<double>(table.rows())) {
    throw InputError(fmt::format(
        "{}: its {} points do not fill a lattice, which would have {}; scattered points "
        "must first be interpolated onto one",
        file, table.rows(), points));
  }
  samples.values.resize(static_cast<std::size_t>(points));
  std::vector<std::size_t> set_by(samples.values.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    std::size_t point = 0;
    for (std::size_t d = columns.size() - 1; d-- > 0;) {
      const std::vector<double>& places = samples.places[d];
      point = point * places.size() +
              (std::lower_bound(places.begin(), places.end(), table.at(row, columns[d])) -
               places.begin());
    }
    if (set_by[point] != 0)
      throw InputError(fmt::format("{}:{}: this point was already given on line {}", file,
                                   table.lines[row], set_by[point]));
    set_by[point] = table.lines[row];
    samples.values[point] = table.at(row, columns.back());
  }
  return samples;
}

// Those of the coordinates and then of the values; empty if the table is a matrix.
std::vector<std::size_t> point_columns(const Table& table, const Grid& grid,
                                       const std::string& column, const std::string& file) {
  std::vector<std::size_t> left = data_columns(table);
  std::vector<std::size_t> columns;
  const auto take = [&](std::size_t c) {
    left.erase(std::remove(left.begin(), left.end(), c), left.end());
    return c;
  };
  const std::size_t named =
      column.empty() ? table.columns : take(required_column(table, column, file));
  for (int d = 0; d < dimension_of(grid); ++d) {
    const std::size_t c = column_of(table, {"xyz"[d]});
    if (c < table.header.size()) columns.push_back(take(c));
  }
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

Samples place_on_box(Array array, const Grid& grid, const std::string& file) {
  const std::vector<std::int64_t> own = array_shape(grid);
  std::vector<std::int64_t> shape = array.shape;
  const auto size = static_cast<std::int64_t>(array.values.size());
  if (size == 0) throw InputError(file + ": the array is empty");
  if (!array.places[0].empty()) {
    if (shape.size() != own.size())
      throw InputError(
          fmt::format("{}: it has {} dimensions, and the grid {}", file, shape.size(), own.size()));
    Samples samples{{{{0}, {0}, {0}}}, std::move(array.values)};
    std::copy_n(array.places.begin(), shape.size(), samples.places.begin());
    return samples;
  }
  if (shape.size() != own.size())
    shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  if (size == whole_block(grid).size() &&
      (shape.size() < own.size() || std::count(shape.begin(), shape.end(), size) > 0))
    shape = own;
  const std::vector<std::int64_t> reversed(shape.rbegin(), shape.rend());
  const bool transposed =
      reversed != shape && (reversed == own || reversed == shape_of_nodes(grid));
  if (shape.size() != own.size() || transposed) {
    throw InputError(fmt::format("{}: the shape is ({}), and the grid's is ({}){}", file,
                                 fmt::join(array.shape, ", "), fmt::join(own, ", "),
                                 transposed ? ": x is the last axis, so save the transpose" : ""));
  }
  Grid even{grid.lower, grid.upper, {shape.rbegin(), shape.rend()}};
  const bool on_nodes = shape == shape_of_nodes(grid);
  if (shape == own) even.stretch = grid.stretch;
  Samples samples;
  for (int d = 0; d < dimension_of(grid); ++d) {
    samples.places[d].resize(even.cells[d]);
    for (int i = 0; i < even.cells[d]; ++i)
      samples.places[d][i] = on_nodes ? grid.face(d, i) : even.centre(d, i);
  }
  samples.values = std::move(array.values);
  return samples;
}

Samples parse_csv_samples(std::string_view text, const Grid& grid, const std::string& column,
                          const std::string& file) {
  Table table = table_of(text, file, Gaps::allowed, {column});
  drop_numbered_header(table, grid, file);
  const auto rows = static_cast<std::int64_t>(table.rows());
  const auto width = static_cast<std::int64_t>(table.columns);
  const bool own_matrix =
      table.header.empty() && width == grid.cells[0] && rows * width == whole_block(grid).size();
  const std::vector<std::size_t> columns =
      own_matrix ? std::vector<std::size_t>() : point_columns(table, grid, column, file);
  if (columns.size() > 1) return on_lattice(table, columns, file);
  if (own_matrix) return place_on_box({array_shape(grid), std::move(table.numbers)}, grid, file);
  const std::vector<std::size_t> kept = columns.empty() ? data_columns(table) : columns;
  Array array{{rows, static_cast<std::int64_t>(kept.size())}, {}};
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const std::size_t c : kept) array.values.push_back(table.at(row, c));
  }
  if (kept.size() == 1) array.shape.pop_back();
  return place_on_box(std::move(array), grid, file);
}

bool lies_on_cells(const std::array<std::vector<double>, 3>& all, const Grid& grid) {
  if (dimension_of(grid) == 1 && all[1].size() > 1)
    throw InputError("this field has two dimensions, and the grid one");
  bool same = true;
  for (int d = 0; d < dimension_of(grid); ++d) {
    const std::vector<double>& places = all[d];
    const std::size_t last = places.size() - 1;
    if (last == 0) continue;
    const double low = places[0] - 0.501 * (places[1] - places[0]);
    const double high = places[last] + 0.501 * (places[last] - places[last - 1]);
    if (grid.centre(d, 0) < low || grid.centre(d, grid.cells[d] - 1) > high) {
      throw InputError(
          fmt::format("the grid reaches beyond this field, which covers {} from {:.7g} to {:.7g}",
                      "xyz"[d], places[0], places[last]));
    }
    same = same && static_cast<int>(places.size()) == grid.cells[d];
    for (int i = 0; same && i < grid.cells[d]; ++i)
      same = std::abs(places[i] - grid.centre(d, i)) <= 0.1 * width_of(grid, d, i);
  }
  return same;
}

TableRows parse_csv_rows(std::string_view text, const std::vector<std::string>& columns,
                         const std::string& file) {
  const Table table = table_of(text, file, Gaps::refused, columns);
  std::vector<std::size_t> picked = data_columns(table);
  if (!columns.empty())
    picked = {required_column(table, columns.at(0), file),
              required_column(table, columns.at(1), file)};
  if (picked.size() != 2) {
    throw InputError(
        fmt::format("{}: a table has two columns, and this has {}; name two, as in columns = "
                    "[\"day\", \"rain\"]",
                    file, picked.size()));
  }
  if (columns.empty() && !table.header.empty() && names_a_time(table.header[picked[1]]) &&
      !names_a_time(table.header[picked[0]])) {
    throw InputError(fmt::format(
        R"({0}: the first column is the argument, and the second is named {2}; say which comes first, as in columns = ["{2}", "{1}"])",
        file, table.header[picked[0]], table.header[picked[1]]));
  }
  TableRows rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    rows.arguments.push_back(table.at(row, picked[0]));
    rows.values.push_back(table.at(row, picked[1]));
    rows.origins.push_back(fmt::format("{}:{}", file, table.lines[row]));
  }
  return rows;
}

}  // namespace etdweno::io
