// Where a step must end, so that it misses nothing in data that change in time.
#pragma once

#include "control/history.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "physics/timeline.hpp"

namespace etdweno::detail {

class Schedule {
 public:
  struct Ahead {
    double next_switch = HUGE_VAL;  // or break
    double step = 0;                // the longest over which the data are smooth
    bool misses_pulse = false;      // only with fixed steps, which are not shortened
    double pulse = HUGE_VAL;        // a lambda has one that is no longer than this
  };

  Schedule(const Problem& problem, const Options& options, History& history);
  // Once the terms' domains are known.
  void watch(const std::vector<TermAtPoints>& sites);

  // For a step of about dt from now, which ends no later than `limit`. It notes any warnings.
  Ahead look(double dt, double limit, bool may_shorten);
  // The times within which a step evaluates the data: it sees no other side of a switch.
  Span interior(double from, double to) const;
  // Where a step of up to dt ends, if it may go no further than `stop`.
  double landing(double dt, double stop, bool adaptive) const;
  // The error that a step of dt may make however small u is.
  double negligible_error(double dt, double limit, const Rates& rates) const;
  // After a switch the steps so far say little about the next, which is `first` at most.
  void start_afresh(double first);
  // Whether a break or a formula's switch lies between now and then.
  bool switches_before(double time) const;

 private:
  // The most that the data are seen to change u by in a step of dt, between now and `limit`.
  double coming(double dt, double limit) const;
  // Whether a lambda's pulse of this length could have fallen between its first samples.
  bool could_miss(double pulse) const;
  double spacing() const;
  void look_along(const Timeline& timeline, double limit, bool may_shorten, Ahead& ahead) const;

  History& history_;
  Span run_;
  double max_step_;
  std::vector<double> breaks_;
  std::vector<Timeline> timelines_;
};

}  // namespace etdweno::detail
