// Plans a step: where it must end, how long it may be, and by which integrator.
#pragma once

#include "control/race.hpp"
#include "control/schedule.hpp"

namespace etdweno::detail {

class Planner {
 public:
  Planner(RunState& run, Race& race)
      : run_(run), race_(race), schedule_(run.problem, run.options, run.history) {}

  // Once the terms' domains are known.
  void watch_data() { schedule_.watch(run_.system.sites()); }
  // The first time at which the next step evaluates the data.
  double just_after_now() const {
    return schedule_.interior(run_.history.time, run_.problem.end).low;
  }
  bool data_switch_before(double time) const { return schedule_.switches_before(time); }
  // Before the first attempt after a switch.
  void start_afresh();
  // Also prepares the system for the attempt.
  Attempt plan(double limit);

 private:
  Span data_span(Span times);
  Rates prepare(double dt, Span data);
  double next_view(double limit) const;
  Integrator choose(Rates& rates, double dt);

  RunState& run_;
  Race& race_;
  Schedule schedule_;
};

}  // namespace etdweno::detail
