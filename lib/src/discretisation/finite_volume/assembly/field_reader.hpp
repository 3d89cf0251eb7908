// Keeps what the terms read of each other's fields: values and gradients, in the cells and on the
// faces. Only what some term reads is worked out.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "discretisation/finite_volume/boundary/shared_wall.hpp"
#include "discretisation/finite_volume/field.hpp"
#include "discretisation/nonlocal/nonlocal_terms.hpp"
#include "grid/stack.hpp"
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

class FieldReader {
 public:
  // The metrics' points read from here from now on.
  FieldReader(Metrics& metrics, const Stack& stack, FiniteVolumeFields& fields);

  // Whether any term reads a field other than through its own u.
  bool reads_anything() const { return in_cells_ != 0; }
  // Whether no other term than a source does, and none reads a gradient.
  bool only_sources_read() const { return only_sources_read_; }

  // The values in the cells alone, which is all that a storage reads.
  void take(const double* y);
  // All, with the nonlocal quantities and the values on the walls at time t.
  void read(double t, const double* y);
  // After that, as if one field were higher by this much everywhere.
  void perturb(double t, int field, double step);

  // A field's values in the cells, within its domain. From now on they are kept.
  double* keep(int field);
  bool reads_nonlocal() const {
    return count_ > stack_.count && in_cells_ >> static_cast<unsigned>(stack_.count) != 0;
  }
  const Spacing& spacing(int d) const { return spacing_.at(d); }

 private:
  void spread(double t);
  void find_gradients(int field);
  // `place` is the direction of the faces, or else negative for the cells.
  double* on_faces(int place, int field) const;
  double* gradient(int place, int d, int field) const;

  Metrics& metrics_;
  const Stack& stack_;
  FiniteVolumeFields& fields_;
  const int dimension_;
  NonlocalTerms nonlocal_;
  const int count_;  // of the fields and the nonlocal quantities
  std::deque<SharedWall> shared_walls_;
  std::uint32_t in_cells_ = 0, on_faces_ = 0, with_gradients_ = 0;
  int first_gradient_ = 0, gradient_count_ = 0;  // the run of fields that holds `with_gradients_`
  bool only_sources_read_ = true;
  std::array<Spacing, 3> spacing_;
  Array cells_, faces_, gradients_;
};

}  // namespace etdweno::detail
