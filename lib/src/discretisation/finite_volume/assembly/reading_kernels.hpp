// From the values of a field in the cells to those on the faces, and to its gradients.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// How one direction's faces lie between the values. On a wall the missing cell's is the face's own.
struct Spacing {
  Spacing() = default;
  Spacing(const Metrics& metrics, int d);

  Array lower_weight;   // of the cell below a face, in the value on it
  Array inverse_gap;    // between the two values beside a face
  Array inverse_width;  // of a cell
};

// On a wall they are the cell's own, or else extrapolated with a limited slope.
void find_face_values(const Metrics& metrics, int d, const Spacing& spacing, bool extrapolate,
                      const double* cells, double* faces);
// Both along d.
void find_gradients_along(const Metrics& metrics, int d, const Spacing& spacing,
                          const double* cells, const double* faces, double* in_cells,
                          double* on_faces);

// For a source that changes by `slopes` per volume with the gradient along d: adds its losses by
// the cells' values to the faces of a star and to `masses`. It overwrites `slopes`.
void add_gradient_slopes(const Metrics& metrics, int d, const Spacing& spacing, double* slopes,
                         const Star& star, double* masses);

}  // namespace etdweno::detail
