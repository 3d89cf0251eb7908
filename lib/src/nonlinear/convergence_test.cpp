#include "nonlinear/convergence_test.hpp"

#include <algorithm>
#include <utility>

#include "nonlinear/tuning.hpp"

namespace etdweno::detail {

ConvergenceTest::ConvergenceTest(const std::vector<NewtonTolerance>& tolerances) {
  for (const NewtonTolerance& tolerance : tolerances)
    allowed_.push_back(fields_.emplace_back(Progress{tolerance}).allowed_error());
}

double ConvergenceTest::Progress::allowed_error() const {
  return std::clamp(tolerance.aim * largest, tolerance.least, tolerance.most) +
         tolerance.of_correction * largest + tolerance.of_solution * solution;
}

Convergence ConvergenceTest::judge(const std::vector<IterationNorms>& norms, int iteration) {
  Convergence all;
  for (std::size_t n = 0; n < fields_.size(); ++n) {
    Progress& field = fields_[n];
    const IterationNorms& now = norms[n];
    field.largest = std::max(field.largest, std::min(now.correction, now.range));
    field.solution = now.solution;
    if (iteration == 0) field.first_residual = now.residual;

    // An iteration that dithers at a kink gets no closer, and need only stay well within the step's
    // own error.
    const bool dithers = 3 * iteration >= most_newton_iterations;
    const double allowed = allowed_[n] =
        std::max(field.allowed_error(), dithers ? field.tolerance.most : 0);
    const bool is_exact = now.residual < now.least_residual;
    const double ratio = is_exact ? 0 : std::max(now.correction / allowed, now.relative_ratio);
    const double last = std::exchange(field.last, now.correction);
    all.ratio = std::max(all.ratio, ratio);
    all.previous_ratio = std::max(
        all.previous_ratio, now.correction > 0 ? ratio * (last / now.correction) : last / allowed);
    if (!is_exact && now.residual > allowed + newton_reduction * field.first_residual &&
        now.correction > faint_fraction * now.range)
      all.residual_is_small = false;
  }
  return all;
}

}  // namespace etdweno::detail
