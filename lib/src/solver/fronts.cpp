// Where a field crosses a level along a line.
#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>

#include "solver/implementation.hpp"

namespace etdweno {
namespace {

// Between two knots, at this fraction of the way.
struct Crossing {
  double low, high, fraction;
};

// Of a cell, in which a polynomial is followed by straight pieces. They err by 1 / 16^2 of one
// piece.
constexpr int subdivisions = 16;

// The fractions of the line at which it passes a plane of cell centres, with its two ends. Between
// two of them the field is linear, or nearly so if the line is oblique.
std::vector<double> knots_along(const Grid& grid, const std::array<double, 3>& from,
                                const std::array<double, 3>& to) {
  std::vector<double> knots{0, 1};
  for (int d = 0; d < static_cast<int>(grid.cells.size()); ++d) {
    for (int i = 0; i < grid.cells[d] && to[d] != from[d]; ++i) {
      const double fraction = (grid.centre(d, i) - from[d]) / (to[d] - from[d]);
      if (fraction > 0 && fraction < 1) knots.push_back(fraction);
    }
  }
  std::sort(knots.begin(), knots.end());
  return knots;
}

}  // namespace

double Solver::front(double level, const Point& from, const Point& to, int field) const {
  const double* shown = implementation_->shown(field);
  const Grid& grid = implementation_->scheme.equations[field].problem.grid;
  const double length = std::hypot(to.x - from.x, to.y - from.y, to.z - from.z);
  if (!(length > 0 && std::isfinite(length) && std::isfinite(level)))
    throw InputError("a front needs a finite level, and a line between two different points");
  const auto last_crossing = [&](const std::vector<double>& knots) -> std::optional<Crossing> {
    std::vector<Point> points;
    points.reserve(knots.size());
    for (const double s : knots)
      points.push_back({from.x + s * (to.x - from.x), from.y + s * (to.y - from.y),
                        from.z + s * (to.z - from.z)});
    const std::vector<double> values = implementation_->interpolate(shown, points);
    for (std::size_t n = knots.size() - 1; n > 0; --n) {
      const double before = values[n - 1] - level;
      const double after = values[n] - level;
      // Outside a mask neither comparison holds.
      if ((before > 0 && after <= 0) || (before <= 0 && after > 0))
        return Crossing{knots[n - 1], knots[n], before / (before - after)};
    }
    return std::nullopt;
  };
  std::optional<Crossing> found =
      last_crossing(knots_along(grid, {from.x, from.y, from.z}, {to.x, to.y, to.z}));
  if (found && implementation_->sharp_probes) {
    std::vector<double> finer(subdivisions + 1);
    for (int k = 0; k <= subdivisions; ++k)
      finer[k] = found->low + (found->high - found->low) * k / subdivisions;
    found = last_crossing(finer).value_or(*found);
  }
  return found ? length * (found->low + found->fraction * (found->high - found->low)) : NAN;
}

}  // namespace etdweno
