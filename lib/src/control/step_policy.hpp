// The solver's judgement: which integrator, how long a step, and how much error to allow.
#pragma once

#include "control/history.hpp"
#include "control/tuning.hpp"
#include "system/semi_discrete_system.hpp"

namespace etdweno::detail {

class StepPolicy {
 public:
  StepPolicy(const Problem& problem, const Options& options, const Layout& layout,
             const SemiDiscreteSystem& system, const History& history);

  bool adaptive() const { return !fixed_step_ && !papers_rule_; }
  // The step to aim for, before stability is considered.
  double wanted_step() const;
  // From u_t at the start.
  double first_step(const Measures& rate) const;
  Integrator integrator(const Rates& rates, double dt) const;
  double stable_step(Integrator scheme, const Rates& rates) const;

  // The size that errors are measured against, given the range of u and of the boundary values.
  double size(Span data) const;
  // From constant data the error may be a fixed part of the change, however short the step.
  bool excuses(double size, double dt, double error, double change) const;
  // The mean error allowed in a step.
  double allowed_error(double size) const;
  // The same for an implicit step that changes u by this much in the mean.
  double allowed_error(double size, double change) const;
  // The part of a scheme's error estimate that counts, with this much time left before an output.
  double estimate_weight(Integrator scheme, const Rates& rates, double dt, double remaining) const;
  // An implicit step's error counts as it will be after this time, if u is next seen after
  // `remaining`.
  double damping_time(const Rates& rates, double remaining) const;
  // A cell that has never changed by more than this in a step may be skipped.
  double still_change(Span data, double dt) const;
  // The RMS error allowed in a Krylov or Newton solve.
  double solve_tolerance(double size, const Rates& rates) const;
  // The mean error allowed in a stage of ESDIRK, given that one.
  double newton_tolerance(double solve_tolerance, const Rates& rates) const;
  // Each cell's allowed error is relative |u| + absolute. `relative` is zero if that is not asked.
  struct PerCell {
    double relative, absolute;
  };
  PerCell per_cell() const;

 private:
  double max_step() const { return options_.max_step.value_or(HUGE_VAL); }
  double stability_limit(Integrator scheme, const Rates& rates) const;
  double implicit_weight(const Rates& rates) const;
  double usual_solve_tolerance(double size) const;

  const Options options_;
  const Layout& layout_;
  const SemiDiscreteSystem& system_;
  const History& history_;
  std::optional<double> fixed_step_;
  bool papers_rule_;
  double duration_, end_;
};

}  // namespace etdweno::detail
