#include "coupled/coupled_newton.hpp"

#include "coupled/cell_kernels.hpp"
#include "linear/matrix/operator.hpp"
#include "medium_time/restraint.hpp"
#include "medium_time/tuning.hpp"

namespace etdweno::detail {

CoupledNewton::CoupledNewton(CoupledSystem& system, Workspace& work,
                             const std::vector<NewtonGoal>& goals, double inverse_gamma,
                             int first_vector)
    : system_(system),
      stack_(system.stack),
      work_(work),
      inverse_gamma_(inverse_gamma),
      may_give_up_(goals[0].may_give_up),
      residual_(work.vector(first_vector)),
      correction_(work.vector(first_vector + 1)),
      stored_(work.vector(first_vector + 2)),
      capacities_(work.vector(first_vector + 3)),
      weights_(work.vector(first_vector + 4)),
      level_slopes_(first_vector + 5),
      sizes_(goals.size()) {
  for (const CoupledField& field : system.fields) gauges_.emplace_back(field, goals[field.number]);
}

const double* CoupledNewton::level_slopes(const CoupledField& field) const {
  return field.storage->levels_are_u() ? nullptr
                                       : stack_.part(work_.vector(level_slopes_), field.number);
}

void CoupledNewton::refill(double t, double* y) {
  if (filled_) system_.differentiate(t, y, true);
  bool all_store = true;  // else the determinant may have either sign
  for (const CoupledField& field : system_.fields) {
    const Storage& storage = *field.storage;
    double* own = stack_.part(capacities_, field.number);
    storage.capacities(stack_.part(y, field.number), own);
    if (!storage.levels_are_u())
      storage.level_slopes(own, stack_.part(work_.vector(level_slopes_), field.number));
    all_store =
        all_store && storage.has_capacity() && storage.has_units() && !storage.follows_fields();
  }
  if (!system_.matrix->shift(capacities_, inverse_gamma_, !std::exchange(filled_, true)) &&
      all_store)
    throw StepFailure("the step is longer than the time in which the fields grow");
}

std::vector<double> CoupledNewton::tolerances() const {
  std::vector<double> all;
  all.reserve(gauges_.size());
  for (const NewtonGauge& gauge : gauges_) all.push_back(gauge.tolerance());
  return all;
}

CoupledNewton::Progress CoupledNewton::judge_correction(const double* y) {
  Progress progress;
  for (CoupledField& field : system_.fields) {
    const auto part = [&](auto* whole) { return stack_.part(whole, field.number); };
    NewtonGauge& gauge = gauges_[field.number];
    const auto [size, ratio] = gauge.measure(part(correction_), level_slopes(field), part(y));
    const double last = std::exchange(sizes_[field.number], size);
    progress.ratio = std::max(progress.ratio, ratio);
    progress.last_ratio =
        std::max(progress.last_ratio, last * (size > 0 ? ratio / size : 1 / gauge.tolerance()));
    progress.balanced = progress.balanced && gauge.balanced(size);
    if (restrain(field, {part(y), part(stored_), part(capacities_), inverse_gamma_},
                 part(correction_), part(residual_)))
      progress.restrained = true;
  }
  return progress;
}

bool CoupledNewton::advance(double* y, bool restart) {
  Anderson& anderson = work_.anderson();
  if (restart) {
    anderson.restart();
    system_.matrix->fill_weights(tolerances(), weights_);
  }
  assign(work_.space, residual_, from(y));
  assign(work_.space, anderson.correction(), from(correction_));
  anderson.measure(1, weights_);
  anderson.advance(y);
  bool held = false;
  for (const CoupledField& field : system_.fields) {
    if (keep_off_poles(system_.metrics, field.limits().poles, stack_.part(residual_, field.number),
                       stack_.part(y, field.number)))
      held = true;
  }
  return held;
}

void CoupledNewton::solve(double t, const double* known, double weight, double* y) {
  bool stale = true;
  bool held = false;
  for (int iteration = 0;
       iteration < (may_give_up_ ? most_stage_iterations : most_final_iterations); ++iteration) {
    system_.store(y, stored_);
    assign(work_.space, residual_, difference(known, stored_));
    system_.evaluate(t, y, 1, scaled(inverse_gamma_, residual_), residual_);
    for (int field = 0; field < stack_.count; ++field)
      gauges_[field].note_residual(stack_.part(residual_, field), inverse_gamma_, iteration == 0);
    if (stale) refill(t, y);
    system_.matrix->solve(residual_, correction_, inner_reduction, tolerances());

    const Progress progress = judge_correction(y);
    const double contraction = iteration == 0 ? 1 : progress.ratio / progress.last_ratio;
    const bool done = progress.ratio == 0 ||
                      (progress.balanced && error_after(progress.ratio, contraction) <= 1 &&
                       progress.ratio <= 1 / newtons_own_pace);
    const bool fast = contraction < newtons_own_pace;
    held = advance(y, iteration == 0 || done || fast || held || progress.restrained);
    if (done && !held) {
      system_.tally(weight);
      return system_.tally_change(weight, correction_);
    }
    stale = held || progress.restrained || !progress.balanced ||
            (iteration > 0 && (!fast || contraction * progress.ratio > 1));
  }
  throw StepFailure("Newton's method did not converge");
}

}  // namespace etdweno::detail
