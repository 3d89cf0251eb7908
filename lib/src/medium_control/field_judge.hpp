// Measures one field of a medium, judges its part of a step, and enters that in its history.
#pragma once

#include "medium_control/medium_policy.hpp"
#include "medium_time/storage_keeper.hpp"

namespace etdweno::detail {

// Of one field. `stored` is the storage at u, and `level_error` an implicit step's error in its
// levels.
struct FieldArrays {
  double *u, *next, *error, *level_error, *stored;
};

// All of these overwrite the workspace's vectors.
class FieldJudge {
 public:
  FieldJudge(MediumField& field, const MediumPolicy& policy, History& history, const Bounds& bounds,
             Workspace& work)
      : field_(field), policy_(policy), history_(history), bounds_(bounds), work_(work) {}

  Span span_of(const double* values) const;
  // Of the initial data, once their range is in the history. These two fill `stored`.
  void measure_start(const FieldArrays& at);
  void measure_mass(const FieldArrays& at);
  // u, and the boundary values over these times.
  Span data_span(Span times);
  // The mean change in the levels when u changes by its rounding, which a steep storage magnifies.
  double rounding_of_levels(const FieldArrays& at, Span data);
  Step step_of(const FieldArrays& at, const MediumAttempt& attempt) const;

  // From u to `next`, in the storage's levels.
  double mean_change(const FieldArrays& at);
  // The estimated error over the allowed one. `overrun` is a mean error that the estimate misses.
  double error_ratio(const FieldArrays& at, const MediumAttempt& attempt, double moved,
                     double overrun);
  // Whether a few cells are far off, which a mean error does not show.
  bool overshoots(const MediumAttempt& attempt, Span after) const;
  // Mass that earlier steps could not place.
  double owed() const;
  // Once u is the step's result.
  void accept(const FieldArrays& at, const Conserved& kept, Span data);

 private:
  SolutionNorms measure_norms(const FieldArrays& at, double previous_mean);

  MediumField& field_;
  const MediumPolicy& policy_;
  History& history_;
  const Bounds bounds_;
  Workspace& work_;
};

}  // namespace etdweno::detail
