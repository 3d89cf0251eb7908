// The means of a function over the cells, by composite Gauss quadrature.
#include <cmath>

#include "discretisation/field_transfer.hpp"
#include "physics/term.hpp"

namespace etdweno::detail {
namespace {

// The points along each direction, by the grid's dimension. Data with a jump or a root gain only
// from many points, and these take a few hundred evaluations in each cell. CellMeans.* needs those
// of 1D.
constexpr std::array<int, 3> points_along{128, 16, 6};

// The coordinate below which this fraction of a cell's volume lies.
double place_in(const Grid& grid, int d, int cell, double fraction) {
  const int power = d > 0 ? 1 : 1 + static_cast<int>(grid.geometry);
  const double low = std::pow(grid.face(d, cell), power);
  return std::pow(low + fraction * (std::pow(grid.face(d, cell + 1), power) - low), 1.0 / power);
}

}  // namespace

void load_cell_means(const Mesh& mesh, const Grid& grid, const Function& function, double t,
                     double* field) {
  const int dimension = mesh.layout.dimension;
  const int count = points_along.at(dimension - 1);
  // Panels of two points each, which all have the same weight.
  std::array<std::vector<Array>, 3> places;
  for (int d = 0; d < dimension; ++d) {
    std::vector<double> line(grid.cells[d] + padding_unit, grid.lower[d]);
    for (int k = 0; k < count; ++k) {
      const double fraction = (k - k % 2 + 1 + (k % 2 == 0 ? -1 : 1) / std::sqrt(3.0)) / count;
      for (int i = 0; i < grid.cells[d]; ++i) line[i] = place_in(grid, d, i, fraction);
      places[d].push_back(uploaded(mesh.execution, "etdweno::solver::cell_means", line));
    }
  }
  const VectorSpace cells = mesh.whole();
  const auto all = static_cast<int>(std::pow(count, dimension));
  const Lease first = mesh.scratch.lease();
  const Lease values = mesh.scratch.lease();
  assign(cells, field, {});
  for (int n = 0; n < all; ++n) {
    Points points = mesh.layout.centres(cells.region);
    for (int d = 0, rest = n; d < dimension; ++d, rest /= count)
      points.places[d] = places[d][rest % count].data();
    Term(function).value(mesh.execution, points, t, nullptr, n == 0 ? first : values);
    if (n == 0) continue;
    // Sums of differences keep a constant exact, and so within its bounds.
    assign(cells, values, difference(values, first));
    assign(cells, field, from(field).plus(1.0 / all, values));
  }
  assign(cells, field, from(first).plus(1, field));
}

}  // namespace etdweno::detail
