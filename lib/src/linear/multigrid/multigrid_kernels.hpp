// The sweeps of the multigrid cycle, and the transfers between two of its grids.
#pragma once

#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// Which faces of a cell the Jacobi weight damps. Taking the lesser of two opposite faces leaves out
// a wall, whose huge entry needs no damping. But it also leaves two cells with one strong link
// undamped, and they then swap their errors for ever.
enum class Damped { lesser_faces, all_faces };

// Two sweeps of weighted Jacobi on A y = b, with these weights, from y or from zero.
void sweep_twice(StarGrid& grid, std::array<double, 2> relaxations, Damped damped, const double* b,
                 double* y, bool from_zero, double* work);
// out = b - A y. It fills the halos of y.
void find_residual(StarGrid& grid, const double* b, double* y, double* out);

// A coarse cell is the union of up to two fine ones in each direction.
struct Coarsening {
  const StarGrid& fine;
  const StarGrid& coarse;
  std::array<int, 3> ratio;  // 1 or 2

  // Restriction: the sum over each coarse cell.
  void add_up(const double* on_fine, double* on_coarse) const;
  // Prolongation: adds the coarse field, reconstructed linearly in each cell. That field needs its
  // halos, and `slopes` is room for each direction that is merged.
  void interpolate(const Star& star, const double* on_coarse, const std::array<Array, 3>& slopes,
                   double* on_fine) const;
  // Forms the coarse faces along d. `stretch`, in device memory, holds a number for each: on a
  // wall, the fraction of the coarse cell that its inner fine cell takes, and elsewhere the
  // distance across the face, fine over coarse. If `upwind`, no entry turns negative.
  void merge_faces(int d, const double* stretch, const Star& from, const Star& to,
                   bool upwind) const;
};

}  // namespace etdweno::detail
