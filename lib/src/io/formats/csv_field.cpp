#include "io/formats/csv_field.hpp"

#include <fmt/format.h>

#include <cmath>
#include <etdweno/error.hpp>

#include "io/formats/csv_layout.hpp"

namespace etdweno::io {
namespace {

// Puts each row's value into the cell whose centre its coordinates give.
std::vector<double> from_points(const CsvLayout& layout, const Grid& grid,
                                const std::string& file) {
  const Table& table = layout.table;
  std::vector<double> values(table.rows());
  std::vector<std::size_t> set_by(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row) {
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
    if (set_by[cell] != 0) {
      throw InputError(fmt::format("{}:{}: this cell was already given on line {}", file,
                                   table.lines[row], set_by[cell]));
    }
    set_by[cell] = table.lines[row];
    values[cell] = table.at(row, layout.value_columns[0]);
  }
  return values;
}

}  // namespace

std::vector<double> parse_csv_field(std::string_view text, const Grid& grid,
                                    const std::string& file, const std::string& name) {
  return read_grid_cells(text, grid, name, file, [&](const CsvLayout& layout) {
    return layout.coordinates.empty() ? layout.values() : from_points(layout, grid, file);
  });
}

}  // namespace etdweno::io
