// A field's value between the centres of its cells.
#include <array>
#include <cmath>
#include <etdweno/error.hpp>
#include <numeric>
#include <vector>

#include "discretisation/field_transfer.hpp"
#include "discretisation/grid_transfer.hpp"
#include "portable/buffer.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// Along one direction: the two cells around a coordinate, or else the three nearest to a wall,
// with their distances from it.
struct Neighbours {
  std::vector<int> cells{0};
  std::vector<double> offsets{0};
  std::vector<double> weights{};  // instead, of a polynomial through more cells

  double combine(const double* u) const {
    if (!weights.empty()) return std::inner_product(weights.begin(), weights.end(), u, 0.0);
    if (cells.size() == 1) return u[0];
    const auto slope = [&](int k) { return (u[k + 1] - u[k]) / (offsets[k + 1] - offsets[k]); };
    if (cells.size() == 2) {
      if (std::isnan(u[0]) || std::isnan(u[1])) return std::isnan(u[0]) ? u[1] : u[0];
      return offsets[1] == 0 ? u[1] : u[0] - offsets[0] * slope(0);
    }
    // The gentler slope, so that a front beside the wall is not continued.
    if (!(slope(0) * slope(1) > 0)) return u[0];
    const double value =
        u[0] - offsets[0] * (std::abs(slope(0)) < std::abs(slope(1)) ? slope(0) : slope(1));
    // A curve that heads for zero is more likely to level off there than to cross it, as a soil's
    // head does under light rain. So what lies beyond zero is folded back.
    const bool crosses =
        value * u[0] < 0 && u[0] * u[1] > 0 && std::abs(slope(1) / slope(0) - 1) > 1e-9;
    return crosses ? std::copysign(std::min(std::abs(value), std::abs(u[0])), u[0]) : value;
  }
};

Neighbours neighbours_of(const Grid& grid, int d, bool periodic, double x, int points) {
  const int count = grid.cells[d];
  const double length = grid.upper[d] - grid.lower[d];
  if (!(x >= grid.lower[d] - 1e-12 * length && x <= grid.upper[d] + 1e-12 * length)) {
    throw InputError(std::string(1, "xyz"[d]) + " = " + to_text(x) +
                     " is outside the grid, which spans " + to_text(grid.lower[d]) + " to " +
                     to_text(grid.upper[d]));
  }
  if (points > 2) {
    Stencil stencil = stencil_at(grid, d, x, points);
    Neighbours wide{std::vector<int>(stencil.weights.size()), {}, std::move(stencil.weights)};
    std::iota(wide.cells.begin(), wide.cells.end(), stencil.first);
    return wide;
  }
  const int below = cell_below(grid, d, x);
  const bool before_first = x < grid.centre(d, 0);
  Neighbours found{{below}, {}};
  if (!before_first && below + 1 < count) {
    found.cells = {below, below + 1};
  } else if (periodic) {
    found.cells = {count - 1, 0};
  } else if (count >= 3) {
    found.cells = {below, below + (before_first ? 1 : -1), below + (before_first ? 2 : -2)};
  }
  for (const int cell : found.cells) found.offsets.push_back(grid.centre(d, cell) - x);
  if (periodic && before_first) found.offsets[0] -= length;
  if (periodic && !before_first && below + 1 == count) found.offsets[1] += length;
  return found;
}

// The values at these offsets, and zeros for negative ones, with one wait for each array of them.
std::vector<double> fetch(Mesh& mesh, const double* values, const std::vector<Index>& offsets) {
  std::vector<double> found(offsets.size());
  const Lease room = mesh.scratch.lease();
  const auto most = static_cast<std::size_t>(mesh.layout.storage);
  for (std::size_t first = 0; first < found.size(); first += most) {
    const std::size_t count = std::min(most, found.size() - first);
    std::copy_n(&offsets[first], count, &found[first]);
    copy_to_device(mesh.execution, room, &found[first], count * sizeof(double));
    look_up_entries(mesh.execution, values, static_cast<int>(count), room);
    copy_to_host(mesh.execution, &found[first], room, count * sizeof(double));
    set_zero(mesh.execution, room, count * sizeof(double));  // NaNs must not stay in its padding
  }
  return found;
}

Index offset_in_block(const Layout& layout, std::array<int, 3> cell) {
  for (int d = 0; d < 3; ++d) {
    cell[d] -= layout.first[d];
    if (cell[d] < 0 || cell[d] >= layout.cells[d]) return -1;
  }
  return layout.offset(cell[0], cell[1], cell[2]);
}

}  // namespace

std::vector<double> interpolate_at(Mesh& mesh, const Grid& grid, const double* values,
                                   const std::vector<Point>& points, int cells_along) {
  const Layout& layout = mesh.layout;
  std::vector<std::array<Neighbours, 3>> stencils;
  std::vector<Index> offsets;
  for (const Point& point : points) {
    const std::array<double, 3> place{point.x, point.y, point.z};
    std::array<Neighbours, 3>& around = stencils.emplace_back();
    for (int d = 0; d < layout.dimension; ++d)
      around[d] = neighbours_of(grid, d, layout.periodic[d], place[d], cells_along);
    if (layout.members() > 1) {
      if (!(point.y >= 0 && point.y < layout.members()))
        throw InputError("the batch has no member " + to_text(point.y));
      around[1].cells = {static_cast<int>(point.y)};
    }
    for (const int k : around[2].cells) {
      for (const int j : around[1].cells) {
        for (const int i : around[0].cells) offsets.push_back(offset_in_block(layout, {i, j, k}));
      }
    }
  }
  std::vector<double> found = fetch(mesh, values, offsets);
  mesh.execution.communicator().sum(found.data(), static_cast<int>(found.size()));

  std::vector<double> results;
  double* own = found.data();
  for (const std::array<Neighbours, 3>& around : stencils) {
    const std::size_t all =
        around[0].cells.size() * around[1].cells.size() * around[2].cells.size();
    std::size_t left = all;
    for (const Neighbours& along : around) {
      left /= along.cells.size();
      for (std::size_t n = 0; n < left; ++n) own[n] = along.combine(own + n * along.cells.size());
    }
    results.push_back(own[0]);
    own += all;
  }
  return results;
}

}  // namespace etdweno::detail
