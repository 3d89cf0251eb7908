// Ends a run that goes on until u is steady. Such a run heads for one end time after another. These
// horizons are ever further apart, and at each of them every field is judged by how far it has
// moved.
#pragma once

#include <functional>
#include <optional>

#include "discretisation/field_history.hpp"
#include "discretisation/rates.hpp"

namespace etdweno::detail {

// Of one field. A distance is the sum of the steps' mean changes.
struct WatchState {
  // The time since the start at which u is next judged; zero in a run with an end.
  double horizon = 0;
  double last_horizon = 0, crossing_time = 0;
  double distance = 0, last_distance = 0, last_length = 0;  // since the last horizon, and before it
  double whole_distance = 0;
  double steps_at_horizon = 0, mean_at_horizon = 0, variation_at_horizon = 0, width_at_horizon = 0;
  double widening = 0;      // horizons in a row at which the range of u had grown
  double growing = 0;       // horizons in a row at which the distance had not fallen
  double resting_from = 0;  // since the start
  double resting_distance = 0, resting_steps = 0;  // since then
  double resting_mean = 0, resting_variation = 0;
  double steady = 0;  // 1 or 0
};

// What the watch sees of the run.
struct WatchedRun {
  Span run;  // from the start to the present horizon
  double time, steps;
  Rates rates;       // the fastest of each kind, in any field
  int longest_side;  // in cells
  bool driven, has_source;
  double allowed_error;  // of a step, if the field were as large as it has ever been
  std::function<bool(double time)> data_switch_before;
};

class SteadyWatch {
 public:
  SteadyWatch(WatchState& state, FieldHistory& history, WatchedRun run)
      : run_(std::move(run)), history_(history), state_(state) {}

  // The state to start with.
  WatchState first() const;
  // After an accepted step, or a jump over a time in which nothing moves.
  void note_step(double mean_change);
  // Before a step. Throws SolveError if u keeps growing, and following it has become costly.
  void check_divergence() const;
  // At a horizon that u has reached still moving: the state with which to go on to the next. Throws
  // SolveError if u will never settle.
  WatchState next() const;

 private:
  double elapsed() const { return run_.time - run_.run.low; }
  std::optional<double> crossing_time() const;
  double steps_since_horizon() const { return run_.steps - state_.steps_at_horizon; }
  double drift_from(double mean, double variation) const;
  double step_tolerance() const;
  bool resting() const;
  bool creeping() const;
  bool crawling() const;
  bool data_will_switch() const;
  void mark_horizon(WatchState& state) const;
  void mark_rest(WatchState& state) const;
  void give_up_if_little_is_left();
  [[noreturn]] void throw_unbounded() const;

  const WatchedRun run_;
  FieldHistory& history_;
  WatchState& state_;
};

}  // namespace etdweno::detail
