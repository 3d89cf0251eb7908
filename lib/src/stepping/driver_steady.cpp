// How a run goes on until u is steady: from horizon to horizon, or by one solve.
#include <algorithm>

#include "discretisation/tuning.hpp"
#include "stepping/driver.hpp"
#include "stepping/step_checks.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

SteadyWatch Driver::watch(int field) {
  FieldHistory& history = state_.fields[field];
  return {state_.watches[field],
          history,
          {run_, state_.time, static_cast<double>(state_.steps), planner_->fastest_rates(),
           planner_->longest_side(), planner_->driven(),
           static_cast<bool>(scheme_->equations[field].problem.source),
           planner_->control(field).allowed_error(history.largest_variation), [this](double time) {
             return planner_->schedule().switches_within({state_.time, time});
           }}};
}

// All fields go to the nearest of their horizons.
void Driver::set_watches(std::vector<WatchState> watches) {
  double horizon = HUGE_VAL;
  for (const WatchState& own : watches) horizon = std::min(horizon, own.horizon);
  for (WatchState& own : watches) own.horizon = horizon;
  state_.watches = std::move(watches);
  set_run(run_to(end_));
}

// Once the scheme has been prepared.
void Driver::start_watches() {
  std::vector<WatchState> watches(scheme_->fields());
  for (int field = 0; field < scheme_->fields(); ++field) watches[field] = watch(field).first();
  set_watches(std::move(watches));
}

void Driver::pass_horizon() {
  planner_->prepare_at_start(u_.data());
  std::vector<WatchState> watches(scheme_->fields());
  for (int field = 0; field < scheme_->fields(); ++field)
    for_field(scheme_->equations[field].name, [&] { watches[field] = watch(field).next(); });
  set_watches(std::move(watches));
}

// The run is steady once all fields are, after the same step.
void Driver::note_motion(const std::vector<StepMeasures>& steps) {
  if (!until_steady()) return;
  bool steady = true;
  for (int field = 0; field < scheme_->fields(); ++field) {
    watch(field).note_step(steps[field].change);
    steady = steady && state_.watches[field].steady != 0;
  }
  if (steady) return;
  for (FieldHistory& history : state_.fields) {
    history.warnings.drop(Warning::short_rest);
    history.warnings.drop(Warning::damped_cycle);
  }
}

// Returns whether the scheme could go straight to the steady state.
bool Driver::solve_steady() {
  const Options& options = scheme_->options;
  if (scheme_->fields() > 1 || !options.breaks.empty() || options.max_step) return false;
  FieldHistory& history = state_.fields[0];
  const ErrorControl control = planner_->control(0);
  const double floor = newton_rounding * DBL_EPSILON * history.ever.magnitude() + underflow;
  NewtonTolerance tolerance{floor, floor, 0, solve_share * control.relative_tolerance(),
                            solve_share * control.absolute_tolerance()};
  tolerance.of_correction =
      scheme_->mesh.layout.dimension == 1
          ? exact_solve
          : options.krylov_tolerance.value_or(solve_share *
                                              options.tolerance.value_or(options.min_tolerance));
  WatchState& watched = state_.watches[0];
  const double t = planner_->prepare_at_start(u_.data());
  const std::optional<Scheme::SteadyState> steady =
      scheme_->solve_steady(t, u_.data(), next_.data(), tolerance, watched.crossing_time);
  if (!steady) return false;

  std::swap(u_, next_);
  const double start = std::exchange(state_.time, state_.time + steady->duration);
  state_.last_step = state_.time - start;
  state_.integrator = Integrator::esdirk;
  ++state_.steps;
  enter_step(history, history.now.span, scheme_->measure_field(0, u_.data(), history),
             steady->budget, start, false);
  watched.resting_from = state_.time - start_;
  watched.horizon = std::max(watched.horizon, 2 * watched.resting_from);
  watched.steady = 1;
  if (observer_)
    observer_({start, state_.last_step, state_.integrator, NAN,
               scheme_->workspace().newton_iterations - counted_iterations_, "accepted"});
  return true;
}

}  // namespace etdweno::detail
