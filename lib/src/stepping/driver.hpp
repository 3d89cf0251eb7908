// The one loop that advances a run, whatever its scheme. Each attempt at a step is planned, taken,
// tested against its error estimate, corrected to keep the mass, checked, and then accepted or
// tried again shorter.
//
// driver.cpp has that loop, driver_setup.cpp starts and restores a run, driver_coupling.cpp takes
// in what a host code changes, driver_steady.cpp leads a run to its steady state, and
// driver_variations.cpp takes other runs along for derivatives.
#pragma once

#include <functional>
#include <memory>

#include "stepping/planner.hpp"
#include "stepping/stall_watch.hpp"
#include "stepping/studies/member_control.hpp"

namespace etdweno::detail {

class Driver {
 public:
  // Starts from the problem's initial data. Throws InputError.
  Driver(std::unique_ptr<Scheme> scheme, const Problem& problem);

  // One step. `limit` lies after the present time. Throws SolveError.
  void step(double limit);
  // Goes on from a state, in place. Its values may have been changed since it was taken. Throws
  // InputError, and then stays as it was.
  void restore(const State& state);
  // As Solver::set_values and Solver::data_changed.
  void set_values(const ConstGridView& view, int field);
  void data_changed();
  // Throws InputError while the last `data_changed` has failed, as the scheme is then half built.
  void require_terms() const;
  // In place, to any time from the present on. Infinity runs until u is steady.
  void set_end(double end);
  // Called after each attempt, accepted or not.
  void observe(std::function<void(const StepAttempt&)> observer) {
    observer_ = std::move(observer);
  }

  // From now on these runs take each step of this one. They have the same cells and scheme, and
  // slightly different terms. Their statistics are renewed only by `publish`.
  void lead(std::vector<Driver*> variations);
  void publish(bool with_warnings = true);
  // Before the first step: see Guidance.
  void take_steps(StepLog steps);
  // The steps that this object has taken, with Options::estimate_error.
  const StepLog& step_log() const { return step_log_; }

  // Throws InputError if the problem is no batch.
  const MemberControl& members() const;

  // Has the scheme evaluate F at the present values, just before the present time, which it
  // returns.
  double evaluate_for_results();

  State state() const;
  const Statistics& statistics() const { return statistics_; }
  const FieldHistory& history(int field) const { return state_.fields[field]; }
  double time() const { return state_.time; }
  double end() const { return end_; }
  Scheme& scheme() const { return *scheme_; }
  double* values() const { return u_.data(); }

 private:
  // What is known of an attempt's result, for each field.
  struct Result {
    std::vector<StepMeasures> steps;
    std::vector<StepBudget> budgets;
    std::vector<FieldMeasures> fields;
  };

  void advance(double limit);
  void restart_after_switch();
  // Returns whether the step was accepted.
  bool attempt(const StepPlan& plan, int count);
  Step step_for(const StepPlan& plan, int count) const;
  double error_ratio(const StepPlan& plan, const Step& step, Result& result);
  void check_result(const StepPlan& plan, Result& result);
  void reject(const StepPlan& plan, const StepFailure& failure, double ratio);
  void accept(const StepPlan& plan, const Result& result);
  void move_on(const StepPlan& plan);
  [[noreturn]] void give_up(const StepPlan& plan, const std::string& symptom) const;
  std::string describe_trouble() const;
  // Adds the work since the last call to the state's counts, and returns it.
  Effort count_effort();

  void require_data_within_bounds() const;
  void load(const State& state);
  bool take_in_changed_values();
  void begin_stepping(const State* unchanged);
  void set_run(Span run);
  Span run_to(double end) const;

  bool take_in_ranges(int first, int count);
  std::vector<double> slacks() const;
  void rebuild_scheme();
  void book_external_changes();
  void go_on_afresh();
  void finish_hand_over();

  void vary_step(const StepPlan& plan, const Step& step, const Result& result);
  void vary_explicit_step(const StepPlan& plan, const Step& step);
  void vary_implicit_step(const StepPlan& plan, Step step, const Result& result);
  StepPlan adopt(const Driver& leader, StepPlan plan);
  Step adopt(Step step, const StepPlan& plan) const;
  void enter_variation(const StepPlan& plan, std::vector<StepBudget> budgets);

  bool until_steady() const { return std::isinf(end_); }
  SteadyWatch watch(int field);
  void set_watches(std::vector<WatchState> watches);
  void start_watches();
  void pass_horizon();
  void note_motion(const std::vector<StepMeasures>& steps);
  bool solve_steady();

  const std::unique_ptr<Scheme> scheme_;
  const double start_;
  double end_;
  Span run_;  // from the start to the end, or to the next horizon of a run until steady
  Array u_, next_, error_;
  Array kept_;  // u from before `set_values`, which may yet refuse the new one
  RunState state_;
  Guidance guidance_;
  StepLog step_log_;
  std::vector<Driver*> variations_;
  std::optional<Planner> planner_;
  std::optional<MemberControl> members_;
  Statistics statistics_;
  std::function<void(const StepAttempt&)> observer_;

  Effort counted_;
  std::int64_t counted_iterations_ = 0;
  std::string last_failure_;
  StallWatch stall_watch_;
  bool took_implicit_ = false;  // in the last attempt
  bool may_solve_steady_ = true;
  bool has_terms_ =
      true;  // false from `rebuild_scheme` until the new terms have passed their checks
};

}  // namespace etdweno::detail
