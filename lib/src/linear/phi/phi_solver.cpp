#include "linear/phi/phi_solver.hpp"

#include <algorithm>
#include <cfloat>

#include "linear/phi/tuning.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {

int PhiSolver::apply(LinearOperator& matrix, double t, const double* v, const PhiOutputs& outputs,
                     double tolerance, int max_substeps) {
  const VectorSpace& space = basis_.space;
  const ProfilingRegion region(space.execution, "etdweno::krylov::phi");
  const double size = rms(space, from(v));
  if (!std::isfinite(size))
    throw StepFailure(StepFailure::Cause::not_finite, "a stage is not finite");
  if (size < 1e-290) {
    for (const PhiOutput& output : outputs) assign(space, output.target, from(output.base));
    return 0;
  }
  const double result_size = size * largest_gain(outputs);
  if (matrix.shifted != nullptr) {
    const int dimension =
        apply_rationally(basis_, *matrix.shifted, t, v, outputs,
                         {rational_safety * tolerance, closest_rational, arnoldi_.max_dimension()});
    if (dimension > 0) return dimension;
  }
  tolerance = std::max(tolerance, DBL_EPSILON * result_size);

  if (matrix.self_adjoint()) {
    // Each product rounds at the size of t A v. That noise is rough, so most of it is damped.
    const auto* fused = dynamic_cast<const FusedLanczos*>(&matrix);
    const double stiffness = fused != nullptr ? t * fused->radius_for_floats() : 0;
    const bool floats = allow_floats_ && stiffness > 0 && stiffness < stiffest_for_floats &&
                        FLT_EPSILON * (4 + std::sqrt(stiffness)) * result_size < tolerance;
    const int dimension = floats ? lanczos_.apply<float>(matrix, t, v, size, outputs, tolerance)
                                 : lanczos_.apply<double>(matrix, t, v, size, outputs, tolerance);
    if (dimension > 0) return dimension;
  }
  int dimension = arnoldi_.apply(matrix, t, v, outputs, tolerance);
  if (dimension > 0) return dimension;
  for (const PhiOutput& output : outputs) {
    PhiSum sum{{}, output.weights};
    sum.vectors.fill(v);
    // An uncontrolled output may be in other units, so it gets the same relative accuracy.
    const auto alone = PhiOutputs::only({nullptr, nullptr, 1, output.weights});
    const double own =
        output.controlled ? tolerance : tolerance * size * largest_gain(alone) / result_size;
    const auto effort = arnoldi_.apply_in_substeps(
        matrix, output.fraction * t, sum, {{output.target, output.base}}, own, max_substeps);
    dimension = std::max(dimension, effort.dimension);
  }
  return dimension;
}

}  // namespace etdweno::detail
