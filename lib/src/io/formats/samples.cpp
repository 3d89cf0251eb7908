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

// The first direction along which the grid reaches beyond samples at these places, or -1.
int uncovered_direction(const std::array<std::vector<double>, 3>& all, const Grid& grid) {
  for (int d = 0; d < dimension_of(grid); ++d) {
    const std::vector<double>& places = all[d];
    if (places.size() < 2) continue;
    const std::size_t last = places.size() - 1;
    if (grid.centre(d, 0) < places[0] - 0.501 * (places[1] - places[0]) ||
        grid.centre(d, grid.cells[d] - 1) >
            places[last] + 0.501 * (places[last] - places[last - 1]))
      return d;
  }
  return -1;
}

// Such as 0, 1, 2 or 0.5, 1.5, 2.5, which tell no place.
bool only_counts(const std::vector<double>& places) {
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] != places[0] + static_cast<double>(i)) return false;
  }
  return places.empty() || places[0] == 0 || places[0] == 0.5 || places[0] == 1;
}

// Whether the array lies where its coordinates say. It loses the axes of one entry that the grid
// does not have.
bool lies_at_its_places(Array& array, const Grid& grid, const std::string& file,
                        Warnings& warnings) {
  if (array.places[0].empty()) return false;
  for (auto d = static_cast<int>(array.shape.size()) - 1; d >= 0; --d) {
    if (array.shape.size() <= grid.cells.size() || array.places[d].size() != 1) continue;
    array.shape.erase(array.shape.end() - 1 - d);
    array.places[d].clear();
    std::rotate(array.places.begin() + d, array.places.begin() + d + 1, array.places.end());
  }
  const bool fits = array.shape.size() == grid.cells.size() ||
                    (array.is_map && array.shape.size() == 2 && dimension_of(grid) == 3);
  if (array.placed && !fits)
    throw InputError(fmt::format("{}: it has {} dimensions, and the grid {}", file,
                                 array.shape.size(), grid.cells.size()));
  if (array.placed || !fits) return fits;
  const int beyond = uncovered_direction(array.places, grid);
  const bool counts = std::all_of(array.places.begin(), array.places.end(), only_counts);
  if (beyond < 0 && !counts) return true;
  if (!counts)
    warnings.push_back(fmt::format(
        "{0}: its {1} runs from {2:.7g} to {3:.7g}, and the box from {4:.7g} to {5:.7g}, so it was "
        "stretched over the box; if it should lie where it says, move grid.lower and grid.upper",
        file, "xyz"[beyond], array.places[beyond][0], array.places[beyond].back(),
        grid.lower[beyond], grid.upper[beyond]));
  return false;
}

// MATLAB's k(j, i) is stored with i slowest. An array that fits only as it is was turned by hand.
void turn_matlab_matrix(Array& array, const Grid& grid, const std::string& file,
                        Warnings& warnings) {
  const std::size_t rank = array.shape.size();
  if (rank < 2 || array.shape[rank - 1] == 1 || array.shape[rank - 2] == 1) return;
  const std::int64_t rows = array.shape[rank - 1];
  const std::int64_t columns = array.shape[rank - 2];
  if (rows != columns && (array.shape == array_shape(grid) || array.shape == shape_of_nodes(grid)))
    return;
  const std::vector<double> stored = array.values;
  for (std::int64_t n = 0; n < static_cast<std::int64_t>(stored.size()); ++n) {
    const std::int64_t in_plane = n % (rows * columns);
    array.values[n] = stored[n - in_plane + in_plane % columns * rows + in_plane / columns];
  }
  std::swap(array.shape[rank - 1], array.shape[rank - 2]);
  if (rows == columns)
    warnings.push_back(file +
                       ": MATLAB wrote this, so its rows are taken along y and its columns "
                       "along x, as MATLAB shows them");
}

}  // namespace

std::optional<Grid> grid_of_places(const Array& array) {
  Grid grid;
  for (std::size_t d = 0; d < array.shape.size() && d < 3; ++d) {
    const std::vector<double>& places = array.places[d];
    if (places.size() < 2) return std::nullopt;
    const double width = (places.back() - places[0]) / static_cast<double>(places.size() - 1);
    for (std::size_t i = 0; i < places.size(); ++i) {
      // Coordinates are often floats.
      if (std::abs(places[i] - places[0] - static_cast<double>(i) * width) > 0.05 * width)
        return std::nullopt;
    }
    grid.lower.push_back(places[0] - width / 2);
    grid.upper.push_back(places.back() + width / 2);
    grid.cells.push_back(static_cast<int>(places.size()));
  }
  return grid.cells.empty() ? std::nullopt : std::optional(grid);
}

Samples place_on_box(Array array, const Grid& grid, const std::string& file, Warnings& warnings) {
  const auto size = static_cast<std::int64_t>(array.values.size());
  if (size == 0) throw InputError(file + ": the array is empty");
  if (array.shape.empty() || lies_at_its_places(array, grid, file, warnings)) {
    Samples samples{{{{0}, {0}, {0}}}, std::move(array.values)};
    std::copy_n(array.places.begin(), array.shape.size(), samples.places.begin());
    return samples;
  }
  if (array.coordinates_unread)
    warnings.push_back(file +
                       ": its coordinates are no lines along its axes, so it was laid over the box "
                       "with its first row at the lowest y");
  if (array.from_matlab) turn_matlab_matrix(array, grid, file, warnings);
  const std::vector<std::int64_t> own = array_shape(grid);
  std::vector<std::int64_t> shape = array.shape;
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
                          const std::string& file, Warnings& warnings) {
  const CsvLayout layout = layout_of_samples(text, grid, column, file, warnings);
  if (!layout.coordinates.empty()) return on_lattice(layout, file);
  Array array{{static_cast<std::int64_t>(layout.table.rows())}, layout.values()};
  if (const std::size_t width = layout.value_columns.size(); width != 1)
    array.shape.push_back(static_cast<std::int64_t>(width));
  return place_on_box(std::move(array), grid, file, warnings);
}

bool lies_on_cells(const std::array<std::vector<double>, 3>& all, const Grid& grid) {
  if (dimension_of(grid) == 1 && all[1].size() > 1)
    throw InputError("this field has two dimensions, and the grid one");
  if (const int d = uncovered_direction(all, grid); d >= 0)
    throw InputError(
        fmt::format("the grid reaches beyond this field, which covers {} from {:.7g} to {:.7g}",
                    "xyz"[d], all[d][0], all[d].back()));
  bool same = true;
  for (int d = 0; d < dimension_of(grid); ++d) {
    const std::vector<double>& places = all[d];
    if (places.size() == 1) continue;
    same = same && static_cast<int>(places.size()) == grid.cells[d];
    for (int i = 0; same && i < grid.cells[d]; ++i)
      same = std::abs(places[i] - grid.centre(d, i)) <= 0.1 * width_of(grid, d, i);
  }
  return same;
}

}  // namespace etdweno::io
