// The part of the Python package that needs Kokkos's headers. All of it, and every Run, must be
// used from one and the same thread.
#pragma once

#include <etdweno/grid_view.hpp>
#include <vector>

namespace etdweno::python {

// Throws SolveError if a GPU build finds no device.
void start_kokkos();
void end_kokkos();

// A square matrix in host memory.
struct SparseRows {
  int size;
  const int *starts, *columns;
  const double* values;
  bool symmetric;
};

// phi_0(t A) v[0] + ... + phi_p(t A) v[p], for one time after another. A null vector is zero.
std::vector<double> apply_phi(const SparseRows& matrix, const std::vector<double>& times,
                              const std::vector<const double*>& vectors, double tolerance);

// Host values where the solver can read them. They must outlive the View.
ConstGridView view_of(const double* values, std::size_t count);

}  // namespace etdweno::python
