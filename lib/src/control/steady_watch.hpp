// Ends a run that goes on until u is steady. Such a run is a chain of ordinary ones, to horizons
// that are ever further apart, and at each of those it is judged by how far u has moved.
#pragma once

#include <optional>

#include "control/history.hpp"

namespace etdweno::detail {

class Engine;
class Tolerance;

class SteadyWatch {
 public:
  // Of the field with this history. A null tolerance is the engine's.
  SteadyWatch(Engine& run, History& history, const Tolerance* tolerance);

  // After an accepted step, or a jump over a time in which nothing moves.
  void note_step(double mean_change);
  // Before a step. Throws SolveError if u keeps growing, and following it has become costly.
  void require_hope() const;
  // At a horizon that u has reached still moving: the state with which to go on to the next. Throws
  // SolveError if u will never settle.
  WatchState next() const;
  // The state to start with, once the system has been prepared.
  WatchState first() const;

 private:
  double elapsed() const;
  std::optional<double> crossing_time() const;
  double steps_since_horizon() const;
  double drift_from(double mean, double variation) const;
  double step_tolerance() const;
  bool resting() const;
  bool crawling() const;
  bool data_will_switch() const;
  void mark_horizon(WatchState& state) const;
  void mark_rest(WatchState& state) const;
  void give_up_if_little_is_left();
  [[noreturn]] void deny_to_growth() const;

  Engine& run_;
  History& history_;
  const Tolerance* tolerance_;
  WatchState& state_;
};

}  // namespace etdweno::detail
