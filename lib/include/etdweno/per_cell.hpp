/// @file
/// A coefficient that is given cell by cell, for use inside the lambdas of a Problem.
#pragma once

#include <etdweno/detail/view_access.hpp>
#include <etdweno/error.hpp>
#include <etdweno/problem.hpp>
#include <string>
#include <utility>

namespace etdweno {

/// Reads a View at the cell that holds a point. Capture it in a lambda, or give it as a Function of
/// position itself. It shares the View's data, so call Solver::data_changed after changing those.
///
/// The View has an entry for each cell of the whole grid, also on several processes: `view(i, j,
/// k)`, or else rank 1 with x fastest. A point beyond the box takes the nearest cell.
template <class View>
class PerCell {
 public:
  /// @throws InputError if the View's extents are not the grid's cells.
  PerCell(const Grid& grid, View view) : view_(std::move(view)) {
    const detail::ViewShape shape = detail::ViewAccess<View>::shape_of(view_);
    const auto dimension = static_cast<int>(grid.cells.size());
    std::int64_t total = 1;
    bool fits = dimension <= 3 && grid.lower.size() == grid.cells.size() &&
                grid.upper.size() == grid.cells.size();
    for (int d = 0; d < 3 && fits; ++d) {
      const int cells = d < dimension ? grid.cells[d] : 1;
      fits = cells > 0 && (shape.rank == 1 || shape.extents.at(d) == cells);
      axes_[d].stride = shape.rank == 1 ? total * shape.strides[0] : shape.strides.at(d);
      total *= cells;
    }
    if (!fits || total != static_cast<std::int64_t>(view_.size()))
      throw InputError(
          "a PerCell needs a View with one entry for each cell of the grid, x first; "
          "this one has " +
          std::to_string(view_.size()));
    for (int d = 0; d < dimension; ++d) lay_out(grid, d);
  }

  /// The entry of the cell that holds `p`.
  KOKKOS_INLINE_FUNCTION double operator()(Point p) const {
    return view_.data()[axes_[0].offset(p.x) + axes_[1].offset(p.y) + axes_[2].offset(p.z)];
  }

 private:
  struct Axis {
    int cells = 1;
    std::int64_t stride = 0;
    double lower = 0, cells_per_length = 0;
    Kokkos::View<double*> faces;  // the lower one of each cell, if the axis is stretched

    KOKKOS_INLINE_FUNCTION std::int64_t offset(double x) const {
      const double place = (x - lower) * cells_per_length;
      if (faces.data() == nullptr)
        return stride * (place < cells ? static_cast<int>(place > 0 ? place : 0) : cells - 1);
      int low = 0;
      for (int high = cells; high - low > 1;) {
        const int middle = (low + high) / 2;
        (x < faces(middle) ? high : low) = middle;
      }
      return stride * low;
    }
  };

  void lay_out(const Grid& grid, int d) {
    Axis& axis = axes_[d];
    axis.cells = grid.cells[d];
    axis.lower = grid.lower[d];
    axis.cells_per_length = axis.cells / (grid.upper[d] - grid.lower[d]);
    if (!grid.stretched(d)) return;
    axis.faces = Kokkos::View<double*>("etdweno::physics::faces", axis.cells);
    const auto faces = Kokkos::create_mirror_view(axis.faces);
    for (int i = 0; i < axis.cells; ++i) faces(i) = grid.face(d, i);
    Kokkos::deep_copy(axis.faces, faces);
  }

  View view_;
  Axis axes_[3];
};

}  // namespace etdweno
