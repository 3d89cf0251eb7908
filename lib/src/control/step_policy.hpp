// The solver's judgement: which integrator, how long a step, and how much error to allow.
#pragma once

#include "control/tolerance.hpp"
#include "control/tuning.hpp"
#include "discretisation/finite_difference/semi_discrete_system.hpp"

namespace etdweno::detail {

class StepPolicy : public Tolerance {
 public:
  StepPolicy(const Problem& problem, const Options& options, const Layout& layout,
             const SemiDiscreteSystem& system, const History& history);

  bool adaptive() const { return !fixed_step_ && !papers_rule_; }
  // The step to aim for, before stability is considered.
  double wanted_step() const;
  Integrator integrator(const Rates& rates, double dt) const;
  double stable_step(Integrator scheme, const Rates& rates) const;

  // The part of a scheme's error estimate that counts, with this much time left before an output.
  double estimate_weight(Integrator scheme, const Rates& rates, double dt, double remaining) const;
  // An implicit step's error counts as it will be after this time, if u is next seen after
  // `remaining`.
  double damping_time(const Rates& rates, double remaining) const;
  // A cell that has never changed by more than this in a step may be skipped.
  double still_change(Span data, double dt) const;
  // The RMS error allowed in a Krylov or Newton solve.
  double solve_tolerance(double size, const Rates& rates) const;
  // The mean error allowed in a stage of ESDIRK, given that one and the steps to the next output.
  double newton_tolerance(double solve_tolerance, const Rates& rates, double steps_left) const;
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

  const SemiDiscreteSystem& system_;
  std::optional<double> fixed_step_;
  bool papers_rule_;
  double end_;
};

}  // namespace etdweno::detail
