// Everything besides u that one step hands to the next. A checkpoint stores it by name.
#pragma once

#include <array>
#include <cfloat>
#include <map>

#include "discretisation/equations.hpp"
#include "discretisation/field_history.hpp"
#include "discretisation/scheme.hpp"
#include "linear/matrix/operator.hpp"
#include "stepping/controller.hpp"
#include "stepping/method_selector.hpp"
#include "stepping/steady_watch.hpp"

namespace etdweno::detail {

struct RunState {
  double time = 0;
  double time_remainder = 0;      // what steps have added that is below the rounding of `time`
  double last_switch = -DBL_MAX;  // of the data; or the last break, or the start
  double last_step = 0;
  Integrator integrator = Integrator::automatic;  // of the last step

  std::int64_t steps = 0, rejected_steps = 0;
  std::array<std::int64_t, StepFailure::cause_count> rejected_by{};
  std::int64_t evaluations = 0, products = 0, solves = 0, newton_iterations = 0;
  std::int64_t hand_overs = 0;

  Controller controller;
  SelectorState selector;
  FieldHistories fields;
  std::vector<WatchState> watches;  // of each field

  std::map<std::string, double> to_numbers(const std::vector<FieldProblem>& equations) const;
  // Throws InputError if a number is missing or absurd.
  static RunState from_numbers(const std::map<std::string, double>& numbers,
                               const std::vector<FieldProblem>& equations);
};

// A state with this number comes from a problem whose terms were others, and `restore` goes on from
// it as `data_changed` would. No checkpoint holds it.
constexpr const char* of_other_terms = "of_other_terms";

// As in Statistics::rejected_by.
const char* name_of(StepFailure::Cause cause);

// The counts, ranges, budgets and warnings. `earlier` may be those of the step before, whose memory
// is then used again.
Statistics statistics_of(const Scheme& scheme, const RunState& state, Statistics earlier = {},
                         bool with_warnings = true);

// The range of each field, for messages.
std::string describe_spans(const Scheme& scheme, const RunState& state);

}  // namespace etdweno::detail
