// The cells and faces along one direction of a grid that may be stretched or radial.
#pragma once

#include <etdweno/problem.hpp>

namespace etdweno::detail {

// Indices are those of the whole grid. Beyond the ends they wrap around, or else stay at the end.
class GridAxis {
 public:
  // The members of a batch are cells of width 1, along a direction that the grid lacks.
  GridAxis(const Grid& grid, int direction, bool periodic, int members = 1);

  double centre(int cell) const { return centres_[own(cell)]; }
  // The lower (0) or upper (1) face of a cell.
  double face(int cell, int side) const { return faces_[own(cell) + side]; }
  double half_width(int cell) const { return (face(cell, 1) - face(cell, 0)) / 2; }
  // A cell's volume is the product of its measures, and a face's area that of the others and this.
  double measure(int cell) const { return measures_[own(cell)]; }
  double area(int cell, int side) const;
  // The integral of 1 / area from a cell's centre to its face.
  double resistance(int cell, int side) const;
  bool even() const { return even_; }

 private:
  int own(int cell) const {
    return cell >= 0 && cell < static_cast<int>(centres_.size()) ? cell : within_ends(cell);
  }
  int within_ends(int cell) const;
  double find_measure(int cell) const;

  std::vector<double> centres_, faces_, measures_{1};
  Geometry geometry_;
  bool periodic_, even_;
};

}  // namespace etdweno::detail
