#include "grid/axis.hpp"

#include <algorithm>
#include <cmath>

namespace etdweno::detail {

GridAxis::GridAxis(const Grid& grid, int direction, bool periodic, int members)
    : centres_{0},
      faces_{-0.5, 0.5},
      geometry_(direction == 0 ? grid.geometry : Geometry::cartesian),
      periodic_(periodic),
      even_(true) {
  for (int member = 1; member < members; ++member) {
    centres_.push_back(member);
    faces_.push_back(member + 0.5);
    measures_.push_back(1);
  }
  if (direction >= static_cast<int>(grid.cells.size())) return;
  const int cells = grid.cells[direction];
  even_ = !grid.stretched(direction) && geometry_ == Geometry::cartesian;
  centres_.resize(cells);
  faces_.resize(cells + 1);
  for (int i = 0; i <= cells; ++i) faces_[i] = grid.face(direction, i);
  faces_.front() = grid.lower[direction];
  for (int i = 0; i < cells; ++i) centres_[i] = grid.centre(direction, i);
  measures_.resize(cells);
  for (int i = 0; i < cells; ++i) measures_[i] = find_measure(i);
}

int GridAxis::within_ends(int cell) const {
  const auto cells = static_cast<int>(centres_.size());
  return periodic_ ? (cell % cells + cells) % cells : std::clamp(cell, 0, cells - 1);
}

double GridAxis::find_measure(int cell) const {
  // Differences of coordinates would give even cells unequal roundings.
  if (even_) return (faces_.back() - faces_.front()) / static_cast<double>(centres_.size());
  const double a = face(cell, 0);
  const double b = face(cell, 1);
  if (geometry_ == Geometry::cartesian) return b - a;
  return M_PI * (b - a) *
         (geometry_ == Geometry::cylindrical ? a + b : 4 * (a * a + a * b + b * b) / 3);
}

double GridAxis::area(int cell, int side) const {
  const double r = face(cell, side);
  if (geometry_ == Geometry::cartesian) return 1;
  return geometry_ == Geometry::cylindrical ? 2 * M_PI * r : 4 * M_PI * r * r;
}

// Around a hole this is exact for a steady flow. A solution that reaches the axis is a parabola
// there instead, for which the face's own area is exact.
double GridAxis::resistance(int cell, int side) const {
  if (even_) return measure(cell) / 2;
  if (geometry_ == Geometry::cartesian || faces_.front() == 0)
    return half_width(cell) / area(cell, side);
  const double r = face(cell, side);
  const double c = centre(cell);
  return std::abs(geometry_ == Geometry::cylindrical ? std::log1p((r - c) / c) / (2 * M_PI)
                                                     : (r - c) / (4 * M_PI * r * c));
}

}  // namespace etdweno::detail
