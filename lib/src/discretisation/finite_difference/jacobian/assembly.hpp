// A plain CRS matrix over the cells of one process's whole grid, with the boundaries folded in.
// Each row is a star: the cell, and the cells within reach of it along each direction.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>
#include <etdweno/detail/kokkos.hpp>

#include "discretisation/finite_difference/boundary/walls.hpp"
#include "linear/matrix/crs_matrix.hpp"

namespace etdweno::detail {

class Assembly {
 public:
  // Builds the graph.
  Assembly(const Mesh& mesh, const Walls& walls);

  // Sets the matrix to a diagonal, which may be null for zero.
  void start(const double* diagonal);
  // Adds the linear diffusion scheme along d, given g'.
  void add_diffusion(int d, const double* diffusivity);

  // No row holds two cells of one colour along d.
  std::vector<int> colours(int d) const;
  // shifted = u + step in the cells of this colour.
  void shift(int d, int colour, double step, const double* u, double* shifted) const;
  // Adds each cell's derivative to its row, in the column of this colour.
  void add_derivative(int d, int colour, const double* derivative);

  const CrsMatrix& matrix() const { return matrix_; }

 private:
  template <class Body>
  void for_each_row(const char* label, const Body& body) const;

  const Mesh& mesh_;
  const Walls& walls_;
  CrsMatrix matrix_;
};

}  // namespace etdweno::detail
