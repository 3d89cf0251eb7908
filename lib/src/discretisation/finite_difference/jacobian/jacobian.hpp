// The Jacobian of the linear scheme: C = sum over directions of D_d diag(g_d'), plus a diagonal for
// stiff sources and walls. D is symmetric, so with one g, C is self-adjoint in the weights g'.
#pragma once

#include <etdweno/options.hpp>

#include "discretisation/finite_difference/boundary/walls.hpp"
#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

// What the two forms of the matrix are made from. The fields have their ghosts.
struct JacobianEntries {
  std::array<const double*, 3> diffusivity{};  // zero outside the active cells
  const double* diagonal = nullptr;
  double largest_diffusivity = 0;
  double spectral_radius = 0;
  bool self_adjoint = true;
};

class JacobianMatrix : public Linearisation {
 public:
  JacobianMatrix(Mesh& mesh, const Walls& walls)
      : Linearisation(mesh.vectors()), mesh_(mesh), walls_(walls) {}

  virtual void refill(const JacobianEntries& entries) = 0;

  bool self_adjoint() const override { return entries_.self_adjoint; }
  const double* weights() const override { return entries_.diffusivity[0]; }
  void diagonal(double* out) const override;

 protected:
  // Columns refer to ghost cells, so the boundary conditions and halos go into the vector.
  template <class Real>
  void begin_product(Real* x) {
    ++applications;
    for (int d = 0; d < mesh_.layout.dimension; ++d) {
      mesh_.ghosts.fill(x, d, mesh_.reach(), walls_.homogeneous_rules(d));
    }
  }

  Mesh& mesh_;
  const Walls& walls_;
  JacobianEntries entries_;
};

// A KokkosSparse::CrsMatrix: its graph is built once, and its values refilled each step.
std::unique_ptr<JacobianMatrix> make_crs_jacobian(Mesh& mesh, const Walls& walls);
// No matrix at all.
std::unique_ptr<JacobianMatrix> make_stencil_jacobian(Mesh& mesh, const Walls& walls);

// The largest |diagonal| among cells whose weight is below `threshold`.
double largest_diagonal_where_dry(const VectorSpace& space, const double* diagonal,
                                  const double* weights, double threshold);

}  // namespace etdweno::detail
