// Plans an attempt at a step: where it ends, which integrator takes it, and what errors it may
// make.
#pragma once

#include "discretisation/scheme.hpp"
#include "stepping/error_control.hpp"
#include "stepping/method_rules.hpp"
#include "stepping/run_state.hpp"
#include "stepping/schedule.hpp"
#include "stepping/studies/guidance.hpp"

namespace etdweno::detail {

class Planner {
 public:
  // For the scheme as it is now fitted, and for this run's times.
  Planner(Scheme& scheme, RunState& state, const Guidance& guidance, Span run);

  // Also prepares the scheme for the attempt.
  StepPlan plan(double limit, double* u);
  // Prepares the scheme for the instant after now, and returns that time.
  double prepare_at_start(double* u);
  // For a run that follows another: prepares the scheme as the other did for this plan, and finds
  // its own switch in place of the one on which that ends.
  void prepare_like(const StepPlan& plan, double* u);
  double switch_near(const StepPlan& plan);
  // The first step that suits this rate of change.
  double first_step(const double* rate) const;
  // After an attempt with this work, and with this error ratio if it was accepted.
  void record(const StepPlan& plan, Effort effort, std::optional<double> ratio);

  bool adaptive() const { return !fixed_step_ && !scheme_.steps_by_papers_rule(); }
  bool guided() const { return !guidance_.steps.empty(); }
  bool driven() const;
  bool has_elliptic_field() const;
  // As of the last time that the scheme was prepared.
  Rates fastest_rates() const;
  // Whether the last plan lets an error grow where u rests in an unstable state.
  bool feeds_instability(const StepPlan& plan, int field) const;
  const FieldTraits& traits(int field) const { return traits_[field]; }
  ErrorControl control(int field) const { return control(field, state_.fields[field]); }
  ErrorControl control(int field, const FieldHistory& history) const;
  const Schedule& schedule() const { return schedule_; }
  int longest_side() const { return scheme_.mesh.layout.longest_side(); }

 private:
  double wanted_step() const;
  std::vector<Ranges> prepare(Span times, double dt, double* u, bool terms_only = false);
  void find_rules(int dirk_order);
  int choose_dirk_order(double dt) const;
  Integrator choose_integrator(double dt, double room, int dirk_order, double* u);
  double stable_step(Integrator integrator, double dt) const;
  void allow_errors(StepPlan& plan, const std::vector<Ranges>& ranges, double limit,
                    const double* u);
  void inherit_errors(StepPlan& plan) const;
  std::vector<double> coming_from_reactions() const;
  void set_solve_tolerances(StepPlan& plan) const;
  double krylov_limit(const StepPlan& plan) const;
  bool is_rising(int field) const;
  bool selects() const {
    return adaptive() && !guided() && scheme_.options.integrator == Integrator::automatic &&
           !rules_.profile.needs_dirk;
  }

  Scheme& scheme_;
  RunState& state_;
  const Guidance& guidance_;
  const Span run_;
  const std::optional<double> fixed_step_;
  std::vector<FieldTraits> traits_;
  Schedule schedule_;
  MethodRules rules_;  // of the last plan
};

}  // namespace etdweno::detail
