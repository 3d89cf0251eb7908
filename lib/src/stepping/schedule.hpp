// Where a step must end, so that it misses nothing in data that change in time.
#pragma once

#include <vector>

#include "discretisation/field_history.hpp"
#include "physics/timeline.hpp"

namespace etdweno::detail {

class Schedule {
 public:
  struct Ahead {
    double next_switch = HUGE_VAL;  // or break
    double step = 0;                // the longest over which the data are smooth
  };

  Schedule(const Options& options, Span run);

  // Adds those of a field's terms that depend on time.
  void watch(int field, const std::vector<TermAtPoints>& terms, Span initial_data);
  // For a step of about dt from `now`, which ends no later than `limit`. A pulse that it may have
  // missed raises a warning in its field's history.
  Ahead look(double now, double last_switch, double dt, double limit, FieldHistories& histories);
  // Whether a break or a formula's switch lies within these times.
  bool switches_within(Span times) const;
  // Whether any term may differ between two of these times.
  bool changes_within(Span times) const;
  // The most that a field's data are seen to change it by in one step of dt, within these times.
  double coming_change(int field, Span times, double dt) const;

 private:
  struct Watched {
    int field;
    Timeline timeline;
  };

  double sample_spacing(const FieldHistory& history) const;
  void look_along(const Timeline& timeline, Span times, double last_switch, Ahead& ahead,
                  FieldHistory& history) const;

  Span run_;
  double max_step_;
  bool may_shorten_;  // fixed steps land on switches, but are not shortened for anything else
  std::vector<double> breaks_;
  std::vector<Watched> watched_;
};

// Where a step of up to dt from `now` ends, if it may go no further than `stop`.
double landing(double now, double dt, double stop, bool adaptive);

}  // namespace etdweno::detail
