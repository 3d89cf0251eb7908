// The kernels of Patch.
#pragma once

#include "portable/vectors.hpp"

namespace etdweno::detail {

// out[n] = field[cells[n]], and field[cells[n]] = or += factor * values[n].
void gather(const VectorSpace& space, const Index* cells, const double* field, double* out);
void scatter(const VectorSpace& space, const Index* cells, double factor, const double* values,
             double* field);
void scatter_add(const VectorSpace& space, const Index* cells, double factor, const double* values,
                 double* field);
// wall = cell + factors * (wall - cell), or the cell's where that is not finite.
void extrapolate(const VectorSpace& space, const double* factors, const double* cell, double* wall);

// Undoes that: what `wall` would have been extrapolated from.
void trace_back(const VectorSpace& space, const double* factors, const double* cell,
                const double* wall, double* out);

// Finds u on a wall, at which a given inflow equals the flux from the wall to its cell: by secants,
// which go outwards until they enclose it, and then stay within that bracket.
struct WallSearch {
  const double *cell, *given, *conducted;  // u in the cell, and both fluxes at the trial
  double* trial;
  double* result;  // stays the inflow at the cell's own u if there is no root
  double* memory;  // `arrays` arrays, `storage` apart
  static constexpr int arrays = 6;
  Index storage;
  double range;
};
// Moves the trials on. False once all of this process's have ended.
bool continue_search(const VectorSpace& space, const WallSearch& search, int iteration);

}  // namespace etdweno::detail
