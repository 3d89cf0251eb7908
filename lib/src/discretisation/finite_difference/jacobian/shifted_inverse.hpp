// About (I - gamma J)^-1, for the Jacobian J of diffusion, convection, sources and walls. It
// solves with the scheme of order 2, upwind where it must be, after a filter that makes up for the
// higher order's greater stiffness.
#pragma once

#include "grid/mesh.hpp"
#include "linear/matrix/star_solver.hpp"

namespace etdweno::detail {

// Derivatives in u, which are zero outside the active cells. Any may be null for zero.
struct Slopes {
  struct Side {
    enum class Kind { closed, dirichlet, outflow } kind = Kind::closed;
    const double* inflow = nullptr;  // over the side
  };

  std::array<const double*, 3> diffusivity{}, speed{};  // with their halos
  const double* source = nullptr;
  std::array<std::array<Side, 2>, 3> sides{};
  std::array<double, 3> largest_diffusivity{}, largest_speed{};
  std::array<double, 3> least_dissipation{};  // a speed that the convective flux smears by anywhere
};

class ShiftedInverse {
 public:
  // `symmetric` promises one g and no convection.
  ShiftedInverse(Mesh& mesh, bool symmetric);

  // False if J has a mode that grows by more than 1 / gamma. The slopes' arrays must outlive its
  // use.
  bool update(const Slopes& slopes, double gamma);
  // The largest relative change that these derivatives would make to a cell's entries.
  double drift(const Slopes& slopes) const;
  // x = about (I - gamma J)^-1 b, on the active cells. It may write to the padding of b; x may be
  // b.
  void apply(double* b, double* x);

  // Damps a Newton correction x at fronts, so that y + x stays short of the y of a neighbour with a
  // far larger diffusivity. It writes to the padding of y.
  void damp(double* y, double* x);
  // Makes an inexact solve conserve mass: shifts each x in proportion to |x|, so that the sum of (I
  // - gamma J) x is that of b.
  void balance(const double* b, double* x) const;
  // The walls' terms in the column sums of J. Null if there are none.
  const double* wall_rates() const { return wall_rates_.data(); }

 private:
  void fill_walls(const Slopes& slopes);

  Mesh& mesh_;
  StarGrid grid_;
  std::unique_ptr<StarSolver> solver_;
  // The star's unknown is scale x: g' x / h^2 where there is diffusion, which is smooth where x is
  // not.
  Array scale_, filtered_, wall_rates_, imbalance_;
  const double* source_ = nullptr;
  std::array<WallRules, 3> signs_;
  double gamma_ = 0, diffusive_fraction_ = 0;
  bool faces_filled_ = false;
};

}  // namespace etdweno::detail
