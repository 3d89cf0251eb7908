// How runs of slightly different problems follow each step of this one. They share its decisions,
// so their differences from it are smooth, and give derivatives (Bock's internal numerical
// differentiation).
#include <algorithm>

#include "discretisation/tuning.hpp"
#include "integrators/dirk_variation.hpp"
#include "portable/backend.hpp"
#include "portable/subnormals.hpp"
#include "portable/text.hpp"
#include "stepping/driver.hpp"
#include "stepping/step_checks.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {
namespace {

// `to` and `amounts` list the same accounts.
void add_flows(std::vector<Flow>& to, const std::vector<Flow>& amounts) {
  for (std::size_t n = 0; n < to.size(); ++n) {
    to[n].passed += amounts[n].passed;
    to[n].withheld += amounts[n].withheld;
  }
}

}  // namespace

void Driver::lead(std::vector<Driver*> variations) {
  variations_ = std::move(variations);
  guidance_.has_variations = true;
}

// The leader's plan, as it applies here. A switch in the data may lie a little earlier or later.
StepPlan Driver::adopt(const Driver& leader, StepPlan plan) {
  if (run_.high != leader.run_.high) set_run(leader.run_);
  if (leader.state_.time == leader.state_.last_switch && planner_->driven() && state_.time > start_)
    scheme_->solve_elliptic_fields(state_.time, u_.data(), state_.fields);
  const double end = plan.switches ? planner_->switch_near(plan) : plan.end;
  plan.size += (end - plan.end) - (state_.time - plan.start);
  plan.start = state_.time;
  plan.end = end;
  planner_->prepare_like(plan, u_.data());
  return plan;
}

// The leader's step, with this run's times and arrays.
Step Driver::adopt(Step step, const StepPlan& plan) const {
  step.time = plan.start;
  step.size = plan.size;
  step.u = u_.data();
  step.next = next_.data();
  if (step.error != nullptr) step.error = error_.data();
  return step;
}

void Driver::enter_variation(const StepPlan& plan, std::vector<StepBudget> budgets) {
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    const FieldMeasures after = scheme_->measure_field(n, next_.data(), history);
    // After a DIRK step only the flows are known, and not what they add up to.
    if (plan.implicit()) budgets[n].inflow = {0, after.mass - history.mass.current};
    enter_step(history, plan.fields[n].data, after, budgets[n], plan.start, false);
  }
  move_on(plan);
}

void Driver::vary_explicit_step(const StepPlan& plan, const Step& step) {
  if (plan.integrator == Integrator::rkc && scheme_->rates(0).changes_phase)
    state_.fields[0].warnings.raise(Warning::rough_derivatives, plan.start);
  for (Driver* variation : variations_) {
    const StepPlan own = variation->adopt(*this, plan);
    const Step varied = variation->adopt(step, own);
    Scheme& scheme = *variation->scheme_;
    std::optional<std::vector<StepBudget>> budgets;
    while (!budgets) {  // until it has swept enough cells
      scheme.take_step(own, interior_of({own.start, own.end}, run_), varied,
                       variation->state_.fields);
      budgets = scheme.keep_mass(own, varied, variation->state_.fields);
      if (!budgets) variation->planner_->prepare_like(own, varied.u);
    }
    variation->enter_variation(own, std::move(*budgets));
  }
}

void Driver::vary_implicit_step(const StepPlan& plan, Step step, const Result& result) {
  std::vector<StepPlan> plans;
  std::vector<DirkVariation> varied;
  step.dirk.stored = scheme_->prepared_storage();
  for (Driver* variation : variations_) {
    const StepPlan& own = plans.emplace_back(variation->adopt(*this, plan));
    Scheme& scheme = *variation->scheme_;
    scheme.start_step(own, interior_of({own.start, own.end}, run_));
    Step& own_step =
        varied.emplace_back(DirkVariation{scheme.system(), variation->adopt(step, own)}).step;
    own_step.dirk.stored = scheme.prepared_storage();
    for (int n = 0; n < scheme_->fields(); ++n) {
      const double rounding = variation_rounding * plan.fields[n].rounding_of_values() + underflow;
      own_step.dirk.tolerances[n] = {rounding, rounding, variation_reduction};
    }
  }

  std::vector<std::vector<StepBudget>> budgets(variations_.size(), result.budgets);
  for (int n = 0; n < scheme_->fields(); ++n) scheme_->take_flows(n);
  vary_dirk_step(scheme_->system(), scheme_->workspace(), step, varied, [&](int which) {
    for (int n = 0; n < scheme_->fields(); ++n) {
      const std::vector<Flow> flows = scheme_->take_flows(n);
      for (int k = 0; k < static_cast<int>(budgets.size()); ++k) {
        if (which < 0 || which == k) add_flows(budgets[k][n].flows, flows);
      }
    }
  });
  for (std::size_t k = 0; k < variations_.size(); ++k) {
    Driver& variation = *variations_[k];
    assign(scheme_->workspace().space, variation.next_.data(),
           from(next_.data()).plus(1, variation.next_.data()));
    for (int n = 0; n < scheme_->fields(); ++n)
      add_flows(budgets[k][n].flows, variation.scheme_->take_flows(n));
    if (!varied[k].converged)
      state_.fields[0].warnings.raise(Warning::rough_derivatives, plan.start);
    variation.enter_variation(plans[k], std::move(budgets[k]));
  }
}

// After this run's own step has passed its checks, and before it is accepted.
void Driver::vary_step(const StepPlan& plan, const Step& step, const Result& result) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::derivatives");
  const FlushSubnormals flush(!scheme_->execution.device_shape());
  // The choice of integrator does not count this work.
  const Effort before = scheme_->effort();
  try {
    plan.implicit() ? vary_implicit_step(plan, step, result) : vary_explicit_step(plan, step);
  } catch (const StepFailure& failure) {
    throw SolveError("the derivatives fail in the step from t = " + to_text(plan.start) + ": " +
                     failure.what() + ". The result may not depend smoothly on a parameter there");
  }
  counted_ = counted_.since(before.since(scheme_->effort()));
}

}  // namespace etdweno::detail
