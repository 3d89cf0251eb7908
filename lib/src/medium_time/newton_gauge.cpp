#include "medium_time/newton_gauge.hpp"

#include <algorithm>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/solution_norms.hpp"
#include "integrators/tuning.hpp"
#include "linear/matrix/operator.hpp"
#include "medium_time/tuning.hpp"

namespace etdweno::detail {
double NewtonGauge::tolerance() const {
  return std::clamp(stage_settling * largest_, goal_.least_tolerance, goal_.tolerance) +
         goal_.share * largest_ + goal_.part_of_u * size_of_y_;
}

NewtonGauge::Size NewtonGauge::measure(const double* correction, const double* level_slopes,
                                       const double* y) {
  const Metrics& metrics = field_.metrics;
  const Measures all = measure_inside(metrics, from(correction), level_slopes);
  if (!all.finite()) throw StepFailure("a value is not finite");
  const double size = std::max(all.absolute_sum / metrics.cell_count,
                               all.largest() / std::sqrt(metrics.cell_count));
  largest_ = std::max(largest_, std::min(size, field_.range()));
  if (goal_.part_of_u > 0)
    size_of_y_ =
        measure_inside(metrics, from(y).plus(1, correction)).absolute_sum / metrics.cell_count;
  double ratio = size / tolerance();
  if (goal_.relative > 0)
    ratio = std::max(
        ratio, relative_error(metrics.mesh, correction, y, y, goal_.relative, goal_.absolute));
  return {size, ratio};
}

// The imbalance is the mean storage that is not accounted for, in units of u. Where the storage is
// flat, the levels hardly see a correction that changes a flux by much.
void NewtonGauge::note_residual(const double* residual, double inverse_gamma, bool first) {
  const Storage& storage = *field_.storage;
  if (storage.levels_are_u()) return;
  imbalance_ = measure_inside(field_.metrics, from(residual)).absolute_sum /
               (field_.metrics.cell_count * inverse_gamma * storage.typical());
  if (first) first_imbalance_ = imbalance_;
}

bool NewtonGauge::balanced(double size) const {
  return imbalance_ <= tolerance() + residual_fall * first_imbalance_ ||
         size <= faintest_correction * field_.range();
}

}  // namespace etdweno::detail
