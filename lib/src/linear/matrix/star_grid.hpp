// The matrices that the solves work on: one unknown in each cell, and a flux through each face.
#pragma once

#include "grid/ghosts.hpp"
#include "portable/region_store.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

// (A y) in a cell = mass y + the net flux out of it. Through a face, which has the index of the
// cell above it, the flux is up y_below - down y_above. Beyond a wall y is zero, and up = down.
// Keeping the mass apart from the fluxes keeps it exact, however stiff they are.
struct Star {
  double* mass = nullptr;
  double* up[3] = {};
  double* down[3] = {};  // the same arrays as `up` if the matrix is symmetric
  Index step[3] = {};
};

// A block of cells with such a matrix, its regions and its halos.
class StarGrid : Pinned {
 public:
  StarGrid(const Execution& run_on, const Layout& block, bool is_symmetric);

  VectorSpace vectors() const {
    return {execution, cells_.region(), layout.storage, layout.total_cells()};
  }
  // The indices in these regions count from the block's first cell.
  const Region& cells() const { return cells_.region(); }
  const Region& faces(int d) const { return faces_[d].region(); }
  Array make_array() const { return vectors().make("etdweno::linear::star"); }
  // Another matrix on this grid, of zeros. Without faces it has only its masses.
  Star add_star(bool with_faces);
  // From other processes and periodic sides. Ghosts beyond a wall are left alone.
  void fill_halos(double* field);

  const Execution& execution;
  const Layout layout;
  const bool symmetric;
  Star star;
  Ghosts ghosts;

 private:
  RegionStore cells_;
  std::array<RegionStore, 3> faces_;
  std::vector<Array> fields_;
};

}  // namespace etdweno::detail
