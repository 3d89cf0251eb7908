#include "stepping/steady_watch.hpp"

#include <cfloat>
#include <etdweno/error.hpp>

#include "discretisation/tuning.hpp"
#include "nonlinear/tuning.hpp"
#include "portable/text.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

void SteadyWatch::mark_horizon(WatchState& state) const {
  state.steps_at_horizon = run_.steps;
  state.mean_at_horizon = history_.now.mean;
  state.variation_at_horizon = history_.now.variation;
  state.width_at_horizon = history_.ever.width();
}

void SteadyWatch::mark_rest(WatchState& state) const {
  state.resting_from = elapsed();
  state.resting_distance = state.resting_steps = 0;
  state.resting_mean = history_.now.mean;
  state.resting_variation = history_.now.variation;
}

// Of the fastest term, as u is now. None if nothing but the data moves u.
std::optional<double> SteadyWatch::crossing_time() const {
  const Rates& rates = run_.rates;
  const double side = run_.longest_side;
  const double rate =
      (rates.diffusion / side + rates.convection) / side + rates.decay + rates.growth;
  return rate > 1e-200 ? std::optional(1 / rate) : std::nullopt;
}

WatchState SteadyWatch::first() const {
  WatchState state;
  state.crossing_time = crossing_time().value_or(1);
  // Nearly dry ground takes all but for ever, until the data wet it.
  const bool filling =
      history_.now.span.width() == 0 && (history_.all_data.width() == 0 || run_.has_source);
  const double scale =
      filling || run_.driven ? std::min(state.crossing_time, 1.0) : state.crossing_time;
  state.horizon =
      std::max({scale / quiet_stride, horizon_growth * elapsed(), 1e-9 * std::abs(run_.run.low)});
  state.last_horizon = elapsed();
  mark_rest(state);
  mark_horizon(state);
  return state;
}

// How far the mean and the variation of u are from these.
double SteadyWatch::drift_from(double mean, double variation) const {
  const SolutionNorms& now = history_.now;
  return std::abs(now.mean - mean) + std::abs(now.variation - variation);
}

double SteadyWatch::step_tolerance() const {
  return run_.allowed_error + newton_rounding * DBL_EPSILON * history_.ever.magnitude();
}

// Its steps have moved it by no more than their errors, and those have not added up to anything.
bool SteadyWatch::resting() const {
  return state_.resting_distance <= state_.resting_steps * step_tolerance() &&
         drift_from(state_.resting_mean, state_.resting_variation) <= step_tolerance();
}

// A process far slower than the one that has ended has moved u by little so far, but does so one
// way and ever further.
bool SteadyWatch::creeping() const {
  const double drift = drift_from(state_.mean_at_horizon, state_.variation_at_horizon);
  return drift > faint_fraction * history_.ever.magnitude() && 2 * drift > state_.distance &&
         state_.distance > horizon_growth * state_.last_distance / 2;
}

bool SteadyWatch::data_will_switch() const {
  return run_.data_switch_before(run_.run.low + for_ever * elapsed());
}

// Steps that lengthen with the time would take about as many to each horizon.
bool SteadyWatch::crawling() const {
  return steps_since_horizon() > std::max(steps_of_a_crawl, state_.steps_at_horizon);
}

// At a standing shock or a sink's edge u may tremble for ever, or Newton's method hold the steps
// back.
void SteadyWatch::give_up_if_little_is_left() {
  if (drift_from(state_.mean_at_horizon, state_.variation_at_horizon) >
          near_rest * history_.largest_variation ||
      state_.distance > trembling * steps_since_horizon() * step_tolerance() || data_will_switch())
    return;
  state_.steady = 1;
  state_.resting_from = std::min(state_.resting_from, state_.last_horizon);
  history_.warnings.raise(Warning::short_rest, run_.time);
}

void SteadyWatch::check_divergence() const {
  if (state_.widening >= horizons_of_costly_growth && crawling()) throw_unbounded();
}

void SteadyWatch::throw_unbounded() const {
  const MassBudget& mass = history_.mass;
  throw SolveError("there is no steady state in sight: at t = " + to_text(run_.time) +
                   " u spans [" + to_text(history_.now.span.low) + ", " +
                   to_text(history_.now.span.high) +
                   "] and does not slow down. Per unit of time, the sides have added " +
                   to_text(mass.boundaries / elapsed()) + " to the mass and the source " +
                   to_text(mass.sources / elapsed()) + ". Balance those, or give an end time");
}

void SteadyWatch::note_step(double mean_change) {
  state_.steady = 0;
  state_.distance += mean_change;
  state_.whole_distance += mean_change;
  state_.resting_distance += mean_change;
  ++state_.resting_steps;
  if (crawling()) give_up_if_little_is_left();
  const double settled = std::max(state_.resting_from, state_.crossing_time);
  if (resting() && run_.time == run_.run.high && elapsed() >= proof_of_rest * settled &&
      !creeping() && !data_will_switch())
    state_.steady = 1;
  const Rates& rates = run_.rates;
  if (state_.steady != 0 && rates.convection > rates.diffusion &&
      state_.whole_distance > sizes_of_many_rounds * history_.largest_variation)
    history_.warnings.raise(Warning::damped_cycle, run_.run.low + state_.resting_from);
}

WatchState SteadyWatch::next() const {
  const double length = state_.horizon - state_.last_horizon;
  const std::string when = "there is no steady state: at t = " + to_text(run_.time);
  // Ground that fills from dry may take any time to conduct well enough to feel its sides.
  const double spreading =
      (run_.rates.diffusion / run_.longest_side + run_.rates.convection) / run_.longest_side;
  const bool felt = spreading == 0 ? elapsed() >= crossing_time().value_or(0) / quiet_stride
                                   : elapsed() * spreading >= 1 / quiet_stride;
  WatchState next = state_;
  next.crossing_time = std::min(state_.crossing_time, crossing_time().value_or(HUGE_VAL));
  if (!resting()) {
    const bool as_far = state_.distance >= undiminished * state_.last_distance;
    const bool as_fast =
        state_.last_distance > 0 &&
        state_.distance / length >= undiminished * state_.last_distance / state_.last_length;
    if (as_fast && (state_.distance > sizes_of_a_cycle * history_.largest_variation ||
                    (run_.driven && steps_since_horizon() > steps_of_a_cycle))) {
      throw SolveError(when + " u still moves as fast as before, as in a cycle. Give an end time");
    }
    next.growing =
        as_far && felt && history_.ever.width() > state_.width_at_horizon ? state_.growing + 1 : 0;
    if (std::pow(horizon_growth, next.growing) >= for_ever) throw_unbounded();
    mark_rest(next);
  }
  next.last_distance = std::exchange(next.distance, 0);
  next.last_length = length;
  next.last_horizon = state_.horizon;
  next.widening = felt && history_.ever.width() > widening_factor * state_.width_at_horizon
                      ? state_.widening + 1
                      : 0;
  mark_horizon(next);
  next.horizon *=
      resting() && state_.horizon > state_.crossing_time ? quiet_stride : horizon_growth;
  if (!(next.horizon < 1e280)) throw SolveError(when + " u still changes. Give an end time");
  return next;
}

}  // namespace etdweno::detail
