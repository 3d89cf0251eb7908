// Whether `auto` takes implicit steps or the usual ones. It counts what the present kind costs per
// unit of time, and tries the other for a few steps when a model says that it might cost less.
// Failed trials become ever rarer, so they stay a small part of the work.
#pragma once

#include "control/run_state.hpp"

namespace etdweno::detail {

class Race {
 public:
  explicit Race(RunState& run);

  bool implicit() const { return runs_ && state_.implicit != 0; }
  // Before the first step.
  void start(const Rates& rates, Span data, double remaining);
  // After each attempt. `ratio` is its error over the allowed one, if it was accepted.
  void record(const Attempt& attempt, const Effort& effort, std::optional<double> ratio);
  // For a step whose length is not its own choice: whether a usual one is stable, and costs less.
  bool usual_step_suffices(const Rates& rates, double dt) const;
  // Back to the usual steps, because implicit ones will not do.
  void give_up(const Rates& rates);

 private:
  // `active` is the part of the grid that is swept.
  double cost_of(const Effort& effort, double active) const;
  double implicit_step_cost(const Rates& rates) const;
  double usual_step_cost(const Rates& rates, double dt, double active) const;
  bool worth_a_trial(const Attempt& attempt, double ratio, double remaining) const;
  void judge_trial(bool growing);
  void change_sides();

  RunState& run_;
  RaceState& state_;
  const bool runs_;
};

}  // namespace etdweno::detail
