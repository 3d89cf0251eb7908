#include "nonlinear/newton.hpp"

#include <algorithm>

#include "linear/matrix/operator.hpp"
#include "nonlinear/tuning.hpp"

namespace etdweno::detail {

Newton::Newton(const VectorSpace& space, ArrayPool& pool, bool may_give_up)
    : most_iterations_(may_give_up ? most_newton_iterations : most_final_newton_iterations),
      residual_(pool.lease()),
      anderson_(space, newton_depth, pool) {}

double* Newton::solve(NonlinearSystem& system, double* y, bool goes_on) {
  anderson_.restart();
  NonlinearSystem::Scaling scaling{};
  bool matrix_serves = goes_on || (contraction_ >= 0 && contraction_ <= least_contraction);
  bool constrained = false;
  for (int iteration = 0; iteration < most_iterations_; ++iteration) {
    ++iterations_;
    const bool first = iteration == 0;
    double* correction = anderson_.correction();
    system.residual(y, residual_);
    const MatrixUpdate update = system.update_matrix(y, {iteration, contraction_, matrix_serves});
    system.solve(residual_, correction);
    const Convergence now = system.measure(residual_, correction, y, iteration);
    const Damping damping = system.damp(y, correction);
    if (now.ratio == 0) return correction;

    const double rate = first ? 0 : now.ratio / now.previous_ratio;
    if (!first) contraction_ = std::max(rate, contraction_memory * contraction_);
    const double believed = contraction_ < 0 ? 1 : std::max(contraction_, least_contraction);
    if (now.residual_is_small && damping != Damping::blocked &&
        error_after(now.ratio, believed) <= 1)
      return correction;

    const bool disturbed = damping != Damping::none || constrained;
    const bool fast = rate < slow_contraction;
    // The full Newton's method converges faster by itself than any blend of its iterates.
    if (first || disturbed || update == MatrixUpdate::replaced ||
        (update == MatrixUpdate::refreshed && fast)) {
      anderson_.restart_from_newest();
      scaling = system.scaling();
    } else {
      anderson_.measure(scaling.unit, scaling.weights);
    }
    constrained = system.constrain(anderson_.advance(y), y);
    matrix_serves = !disturbed && !constrained && now.residual_is_small && fast &&
                    error_after(rate * now.ratio, believed) <= 1;
  }
  throw StepFailure(StepFailure::Cause::newton, "Newton's method did not converge");
}

}  // namespace etdweno::detail
