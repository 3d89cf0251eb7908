// The public Jacobian: a plain CRS matrix over the cells of one process's whole grid, field after
// field, with the boundaries folded in. Either scheme fills it by stencil functors where it has the
// exact entries, and else from coloured differences (Curtis, Powell and Reid, 1974).
#pragma once

#include <vector>

#include "grid/mesh.hpp"
#include "linear/matrix/block_star.hpp"
#include "linear/matrix/crs_matrix.hpp"

namespace etdweno::detail {

class SparseJacobian {
 public:
  // A row holds the cells within `reach` along one direction, and within `breadth` along the
  // others, of each field that has its bit in the row's entry of `coupled`.
  SparseJacobian(const Mesh& mesh, int reach, int breadth,
                 const std::vector<std::uint32_t>& coupled);

  // Sets the matrix to a diagonal, which may be null for zero.
  void start(const double* diagonal);
  // Adds the linear finite-difference Laplacian along d, times g'. A wall mirrors with its sign.
  void add_diffusion(int d, const double* diffusivity, const WallRules& walls);
  // Subtracts a block of the finite-volume matrix, with its rows divided by the volumes.
  void add_block(const BlockStar::Block& block, const double* inverse_volume);

  // Cells of one field that share no row. A direction with a negative colour takes all of its
  // cells, for a term that couples none along it.
  struct Colour {
    int field, along[3];
  };
  // All those of a field, for a term that couples cells along d, or along all directions if d < 0.
  std::vector<Colour> colours(int field, int d) const;
  // shifted = u + step in the cells of this colour.
  void shift(const Colour& colour, double step, const double* u, double* shifted) const;
  // Adds each cell's derivative to its row, in the column of this colour.
  void add_derivative(const Colour& colour, const double* derivative);

  const CrsMatrix& matrix() const { return matrix_; }

  struct Shape {
    int cells[3], reach, breadth;
    bool periodic[3];
    Index origin, stride[3], storage;  // of the padded arrays
  };

 private:
  template <class Body>
  void for_each_row(const char* label, const Body& body) const;

  const Mesh& mesh_;
  Shape shape_;
  CrsMatrix matrix_;
};

}  // namespace etdweno::detail
