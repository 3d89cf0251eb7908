#include "io/formats/samples.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>

namespace etdweno::io {
namespace {

using formula::Samples;

// The rows' values, each at the index that index_of(row) gives. `what` is a cell or a point.
template <class IndexOf>
std::vector<double> place_rows(const CsvLayout& layout, const char* what, const std::string& file,
                               const IndexOf& index_of) {
  const Table& table = layout.table;
  std::vector<double> values(table.rows());
  std::vector<std::size_t> set_by(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::size_t index = index_of(row);
    if (set_by[index] != 0)
      throw InputError(fmt::format("{}:{}: this {} was already given on line {}", file,
                                   table.lines[row], what, set_by[index]));
    set_by[index] = table.lines[row];
    values[index] = table.at(row, layout.value_columns[0]);
  }
  return values;
}

// Puts each row's value into the cell whose centre its coordinates give.
std::vector<double> on_cells(const CsvLayout& layout, const Grid& grid, const std::string& file) {
  const Table& table = layout.table;
  return place_rows(layout, "cell", file, [&](std::size_t row) {
    std::size_t cell = 0;
    for (int d = dimension_of(grid) - 1; d >= 0; --d) {
      const double x = table.at(row, layout.coordinates[d]);
      const int index = cell_at(grid, d, x);
      if (!(std::abs(x - centre(grid, d, index)) <= 0.1 * width_of(grid, d, index))) {
        throw InputError(
            fmt::format("{}:{}: {} = {} is not the centre of a cell; the nearest is {:.10g}", file,
                        table.lines[row], "xyz"[d], x, centre(grid, d, index)));
      }
      cell = cell * grid.cells[d] + static_cast<std::size_t>(index);
    }
    return cell;
  });
}

// Arranges rows of coordinates and a value, in any order, on the lattice that they fill.
Samples on_lattice(const CsvLayout& layout, const std::string& file) {
  const Table& table = layout.table;
  const std::vector<std::size_t>& columns = layout.coordinates;
  Samples samples;
  double points = 1;
  for (std::size_t d = 0; d < columns.size(); ++d) {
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
  samples.values = place_rows(layout, "point", file, [&](std::size_t row) {
    std::size_t point = 0;
    for (std::size_t d = columns.size(); d-- > 0;) {
      const std::vector<double>& places = samples.places[d];
      point = point * places.size() +
              (std::lower_bound(places.begin(), places.end(), table.at(row, columns[d])) -
               places.begin());
    }
    return point;
  });
  return samples;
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

std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name) {
  return read_grid_cells(text, grid, name, file, [&](const CsvLayout& layout) {
    return layout.coordinates.empty() ? layout.values() : on_cells(layout, grid, file);
  });
}

Samples parse_csv_samples(std::string_view text, const Grid& grid, const std::string& column,
                          const std::string& file) {
  const CsvLayout layout = layout_of_samples(text, grid, column, file);
  if (!layout.coordinates.empty()) return on_lattice(layout, file);
  Array array{{static_cast<std::int64_t>(layout.table.rows())}, layout.values()};
  if (const std::size_t width = layout.value_columns.size(); width != 1)
    array.shape.push_back(static_cast<std::int64_t>(width));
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
  const CsvLayout layout = layout_of_function(text, columns, file);
  const Table& table = layout.table;
  TableRows rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    rows.arguments.push_back(table.at(row, layout.coordinates[0]));
    rows.values.push_back(table.at(row, layout.value_columns[0]));
    rows.origins.push_back(fmt::format("{}:{}", file, table.lines[row]));
  }
  return rows;
}

}  // namespace etdweno::io
