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
  return std::clamp(newton_reduction * largest, tolerance.least, tolerance.most) +
         tolerance.of_correction * largest + tolerance.of_solution * solution;
}

Convergence ConvergenceTest::judge(const std::vector<IterationNorms>& norms, bool first) {
  Convergence all;
  for (std::size_t n = 0; n < fields_.size(); ++n) {
    Progress& field = fields_[n];
    const IterationNorms& now = norms[n];
    field.largest = std::max(field.largest, std::min(now.correction, now.range));
    field.solution = now.solution;
    if (first) field.first_residual = now.residual;

    const double allowed = allowed_[n] = field.allowed_error();
    const double ratio = std::max(now.correction / allowed, now.relative_ratio);
    const double last = std::exchange(field.last, now.correction);
    all.ratio = std::max(all.ratio, ratio);
    all.previous_ratio = std::max(
        all.previous_ratio, now.correction > 0 ? ratio * (last / now.correction) : last / allowed);
    if (now.residual > allowed + newton_reduction * field.first_residual &&
        now.correction > faint_fraction * now.range)
      all.residual_is_small = false;
  }
  return all;
}

}  // namespace etdweno::detail
