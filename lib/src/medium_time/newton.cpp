#include "medium_time/newton.hpp"

#include "medium/inside.hpp"
#include "medium_time/restraint.hpp"
#include "medium_time/tuning.hpp"
#include "space/solution_norms.hpp"

namespace etdweno::detail {

Newton::Newton(MediumSystem& system, Workspace& work, const NewtonGoal& goal, int first_vector)
    : system_(system),
      work_(work),
      goal_(goal),

      residual_(work.vector(first_vector)),
      correction_(work.vector(first_vector + 1)),
      stored_(work.vector(first_vector + 2)),
      capacities_(work.vector(first_vector + 3)),
      level_slopes_(system.storage->linear() ? nullptr : work.vector(first_vector + 4)) {}

// The first matrix is that which the system was prepared with.
void Newton::refill(double t, double* y, double inverse_gamma) {
  if (filled_) system_.differentiate(t, y, true);
  system_.storage->capacities(y, capacities_);
  if (level_slopes_ != nullptr) system_.storage->level_slopes(capacities_, level_slopes_);
  if (!system_.matrix->shift(capacities_, inverse_gamma, !std::exchange(filled_, true)))
    throw StepFailure("the step is longer than the time in which u grows");
}

double Newton::tolerance() const {
  return std::clamp(stage_settling * largest_, goal_.least_tolerance, goal_.tolerance) +
         goal_.share * largest_;
}

std::pair<double, double> Newton::measure_correction(const double* y) {
  const Metrics& metrics = system_.metrics;
  const Measures all = measure_inside(metrics, from(correction_), level_slopes_);
  if (!all.finite()) throw StepFailure("a value is not finite");
  const double size = std::max(all.absolute_sum / metrics.cell_count,
                               all.largest() / std::sqrt(metrics.cell_count));
  largest_ = std::max(largest_, std::min(size, system_.range()));
  double ratio = size / tolerance();
  if (goal_.relative > 0)
    ratio = std::max(
        ratio, relative_error(metrics.mesh, correction_, y, y, goal_.relative, goal_.absolute));
  return {size, ratio};
}

// The mean storage that is not accounted for, in units of u. Where the storage is flat, the levels
// hardly see a correction that changes a flux by much.
double Newton::imbalance_of_residual(double inverse_gamma) const {
  const Storage& storage = *system_.storage;
  if (storage.linear()) return 0;
  return measure_inside(system_.metrics, from(residual_)).absolute_sum /
         (system_.metrics.cell_count * inverse_gamma * storage.typical());
}

void Newton::solve(double t, const double* known, double inverse_gamma, double weight, double* y) {
  const VectorSpace& cells = work_.space;
  const bool linear = system_.linear();
  Anderson& anderson = work_.anderson();
  double last = 0;
  double unit = 0;  // of the corrections that Anderson's method holds
  double first_imbalance = 0;
  bool stale = !linear;
  for (int iteration = 0;
       iteration < (goal_.may_give_up ? most_stage_iterations : most_final_iterations);
       ++iteration) {
    system_.storage->values(y, stored_);
    assign(cells, residual_, difference(known, stored_));
    system_.evaluate(t, y, 1, scaled(inverse_gamma, residual_), residual_);
    const double imbalance = imbalance_of_residual(inverse_gamma);
    if (iteration == 0) first_imbalance = imbalance;
    if (stale || !filled_) refill(t, y, inverse_gamma);
    // On a linear problem this iteration is itself a Krylov method.
    system_.matrix->solve(residual_, correction_, linear ? 1 : inner_reduction);
    const auto [size, ratio] = measure_correction(y);

    const bool restrained =
        restrain(system_, {y, stored_, capacities_, inverse_gamma}, correction_, residual_);
    const double contraction = iteration == 0 ? 1 : size / last;
    const double left = error_after(1, contraction);
    const bool balanced = imbalance <= tolerance() + residual_fall * first_imbalance ||
                          size <= faintest_correction * system_.range();
    if (size == 0 || (balanced && left * ratio <= 1 && ratio <= 1 / newtons_own_pace)) {
      assign(cells, y, from(y).plus(1, correction_));
      system_.tally(weight);
      return system_.tally_change(weight, correction_);
    }
    last = size;
    // So near its end, the iteration has no use for a new matrix.
    stale = !linear &&
            (restrained || !balanced || contraction > newtons_own_pace || contraction * ratio > 1);
    if (iteration == 0 || restrained || (!linear && contraction < newtons_own_pace)) {
      anderson.restart();
      unit = size;
    }
    assign(cells, anderson.correction(), from(correction_));
    anderson.measure(unit);
    anderson.advance(y);
  }
  throw StepFailure("Newton's method did not converge");
}

}  // namespace etdweno::detail
