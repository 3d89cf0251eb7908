// The loops of a cycle on the coarse levels of the multigrid by aggregation.
#pragma once

#include "linear/direct/gth_elimination.hpp"
#include "linear/multigrid/level_matrix.hpp"

namespace etdweno::detail {

// One loop, as data that a device can read.
struct CycleStep {
  enum class Kind {
    // Restriction: b = `other` summed over each aggregate, and out = one Jacobi sweep from zero.
    gather,
    // out = b - A y
    residual,
    // out = y after one Jacobi sweep. The W-cycle's second visit blends that with the result of its
    // first, `other`.
    sweep,
    // Between two visits: b becomes the residual, and out = one Jacobi sweep from zero.
    start_again,
    // Prolongation: adds each aggregate's y to `out` in all its members.
    add_to_members,
    // The halves of the coarsest solve, from b to `out`.
    lower_inverse,
    upper_inverse
  };

  Kind kind;
  int items;  // slices of rows
  int cost;   // of an item, in entries of the matrix
  const int *starts, *columns;
  const double *in, *diagonal;
  double* b;
  const double *y, *other;
  double* out;
  const int* indices;  // the members, or the owners
};

// Runs the steps first .. last - 1 in turn. A device also needs its own copy of them.
void run_steps(const Execution& execution, const CycleStep* steps, const CycleStep* on_device,
               int first, int last, const GthInverses& coarsest);

// to[n] = from[sources[n]], or `otherwise` where that is no node. The arrays `to` and `sources` may
// be the same.
template <class T>
void gather_entries(const Execution& execution, int count, const T* from, const int* sources,
                    T otherwise, T* to);

}  // namespace etdweno::detail
