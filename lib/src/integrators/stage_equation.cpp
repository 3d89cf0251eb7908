#include "integrators/stage_equation.hpp"

#include <cmath>
#include <utility>

namespace etdweno::detail {

void throw_growth_failure() {
  throw StepFailure(StepFailure::Cause::stability,
                    "the step is longer than the time in which u grows");
}

StageEquation::StageEquation(System& system, Workspace& work,
                             const std::vector<NewtonTolerance>& tolerances, bool may_give_up,
                             double t, double* u, double gamma)
    : system_(system),
      matrix_(system.stage_matrix()),
      work_(work),
      gamma_(gamma),
      test_(tolerances),
      newton_(work.space, work.pool(), may_give_up),
      norms_(tolerances.size()) {
  if (!matrix_.setup(t, u, gamma)) throw_growth_failure();
  if (system.has_storage()) stored_ = work.lease();
}

void StageEquation::residual(double* y, double* out) {
  if (stored_ != nullptr) system_.storage(y, stored_);
  if (first_residual_.base != nullptr || first_residual_.vector_count > 0)
    return assign(work_.space, out, std::exchange(first_residual_, {}));
  if (std::isinf(gamma_)) return system_.evaluate(time_, y, 1, {}, out);
  system_.evaluate(time_, y, gamma_, difference(known_, stored_ != nullptr ? stored_.data() : y),
                   out);
}

Convergence StageEquation::measure(const double* residual, const double* correction,
                                   const double* y, int iteration) {
  matrix_.measure(residual, correction, y, test_, norms_);
  for (const IterationNorms& norms : norms_) {
    if (!std::isfinite(norms.correction))
      throw StepFailure(StepFailure::Cause::not_finite, "a value is not finite");
  }
  return test_.judge(norms_, iteration);
}

NonlinearSystem::Scaling StageEquation::scaling() {
  const double* weights = matrix_.weights(test_.allowed_errors());
  return {weights == nullptr ? norms_[0].correction : 1, weights};
}

const double* StageEquation::solve_for(double t, const double* known, double weight, double* y,
                                       const Combination& first_residual) {
  time_ = t;
  known_ = known;
  first_residual_ = first_residual;
  double* correction = newton_.solve(*this, y, first_residual.base == last_residual());
  system_.tally(weight);
  matrix_.tally(weight, newton_.last_residual(), correction);
  return correction;
}

}  // namespace etdweno::detail
