// Solves (I - gamma C) x = b for the linear part C of an exponential step, to a tolerance.
#include "discretisation/finite_difference/linear_part.hpp"
#include "discretisation/finite_difference/tuning.hpp"

namespace etdweno::detail {

ShiftedSolves::ShiftedSolves(Mesh& mesh, JacobianMatrix& matrix, bool one_g, Effort& effort)
    : matrix_(matrix),
      effort_(effort),
      inverse_(mesh, one_g),
      anderson_(mesh.vectors(), inner_depth, pool_),
      residual_(mesh.make_array("etdweno::system::residual")) {}

bool ShiftedSolves::solve(double gamma, const double* b, double* x, double tolerance) {
  if (gamma != gamma_) {
    ++effort_.factorings;
    if (!inverse_.update(slopes_, gamma)) return false;
    gamma_ = gamma;
  }
  const VectorSpace& space = matrix_.space;
  double* residual = residual_.data();
  assign(space, x, {});
  assign(space, residual, from(b));
  anderson_.restart();
  double first = 0;
  double last = 0;
  for (int iteration = 0; iteration < most_solve_iterations; ++iteration) {
    ++effort_.solves;
    inverse_.apply(residual, anderson_.correction());
    const double size = anderson_.measure(tolerance);
    if (!std::isfinite(size)) return false;
    if (iteration == 0) first = size;
    const bool rounding = size <= rounding_of_a_solve * first && size > slow_contraction * last;
    last = size;
    if (iteration > 0 && (size <= tolerance || rounding)) {
      inverse_.balance(residual, anderson_.correction());
      assign(space, x, from(x).plus(1, anderson_.correction()));
      return true;
    }
    anderson_.advance(x);
    matrix_.apply(gamma, x, residual);
    assign(space, residual, difference(b, x).plus(1, residual));
  }
  return false;
}

}  // namespace etdweno::detail
