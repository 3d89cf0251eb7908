#include "stepping/driver.hpp"

#include <algorithm>

#include "discretisation/field_transfer.hpp"
#include "discretisation/tuning.hpp"
#include "portable/backend.hpp"
#include "portable/spare_memory.hpp"
#include "portable/subnormals.hpp"
#include "portable/text.hpp"
#include "stepping/step_checks.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

void Driver::step(double limit) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::step");
  require_terms();
  const auto finish = [&] {
    scheme_->execution.spare_memory()->blocks.clear();  // the step has taken what it needs
    count_effort();
    publish();
  };
  try {
    advance(limit);
  } catch (...) {
    finish();
    throw;
  }
  finish();
}

void Driver::publish(bool with_warnings) {
  statistics_ = statistics_of(*scheme_, state_, std::move(statistics_), with_warnings);
}

void Driver::advance(double limit) {
  if (until_steady() && state_.time == run_.high) pass_horizon();
  if (std::isinf(limit) && variations_.empty() && std::exchange(may_solve_steady_, false) &&
      solve_steady())
    return;
  limit = std::min(limit, run_.high);
  if (scheme_->nothing_moves()) {
    // What enters at one side may still leave at another.
    evaluate_for_results();
    for (const Flow& flow : scheme_->flow_rates(0))
      state_.fields[0].flows[*flow.name] += flow.passed * (limit - state_.time);
    state_.time = limit;
    return note_motion(std::vector<StepMeasures>(scheme_->fields()));
  }
  if (state_.time == state_.last_switch && planner_->driven()) restart_after_switch();
  for (int field = 0; until_steady() && field < scheme_->fields(); ++field)
    for_field(scheme_->equations[field].name, [&] { watch(field).check_divergence(); });

  last_failure_.clear();
  for (int count = 1;; ++count) {
    const StepPlan plan = planner_->plan(limit, u_.data());
    if (count > max_attempts ||
        (!plan.lands && !(plan.size > 8 * DBL_EPSILON * (state_.time - start_))))
      give_up(plan, "the step fell to " + to_text(plan.size));
    if (!until_steady()) stall_watch_.review(state_, run_);
    if (attempt(plan, count)) return;
    if (stall_watch_.verdict == Stall::failing)
      give_up(plan, "thousands of steps of about " + to_text(plan.size) + " have changed nothing");
  }
}

double Driver::evaluate_for_results() {
  require_terms();
  const double now = state_.time;
  const double t = state_.last_step > 0 ? interior_of({now - state_.last_step, now}, run_).high
                                        : interior_of({now, run_.high}, run_).low;
  count_effort();
  scheme_->evaluate_for_results(t, u_.data());
  counted_ = scheme_->effort();  // a run's counts do not depend on who looks at it
  return t;
}

// After a switch in the data, the steps so far say little about the next.
void Driver::restart_after_switch() {
  if (state_.time > start_) scheme_->solve_elliptic_fields(state_.time, u_.data(), state_.fields);
  if (!planner_->adaptive() || planner_->guided()) return;
  const double after = planner_->prepare_at_start(u_.data());
  const Lease rate = scheme_->workspace().lease();
  scheme_->system().evaluate(after, u_.data(), 1, {}, rate);
  const double first = std::min(state_.controller.proposed, planner_->first_step(rate));
  state_.controller = {std::max(first, 16 * clock_resolution(state_.time, run_))};
}

Step Driver::step_for(const StepPlan& plan, int count) const {
  const Rates rates = planner_->fastest_rates();
  const bool estimates = plan.adaptive || (scheme_->estimates_fixed_steps() && !plan.implicit());
  Step step{plan.start,
            plan.size,
            u_.data(),
            next_.data(),
            estimates ? error_.data() : nullptr,
            plan.fields[0].solves.most};
  step.damp = rates.unstable > 0 || rates.steep.rate > 0 || (rates.changes_phase && plan.adaptive);
  step.spectral_radius = scheme_->system().spectral_radius();
  if (!plan.implicit()) return step;
  step.dirk.order = plan.dirk_order;
  for (const FieldPlan& field : plan.fields) step.dirk.tolerances.push_back(field.solves);
  step.dirk.may_shrink = plan.adaptive;
  step.dirk.driven = planner_->schedule().changes_within(interior_of({plan.start, plan.end}, run_));
  // A rejection may come from a jump that no step resolves. As in RADAU5, the estimate is then
  // filtered a second time (Hairer and Wanner, Solving ODEs II, section IV.8).
  step.dirk.filter_twice = count > 1;
  return step;
}

// The largest of any field.
double Driver::error_ratio(const StepPlan& plan, const Step& step, Result& result) {
  if (members_) return members_->error_ratio(*planner_, plan, step);
  double worst = 0;
  for (int n = 0; n < scheme_->fields(); ++n) {
    const FieldPlan& field = plan.fields[n];
    const StepMeasures& measures = result.steps.emplace_back(scheme_->measure_step(n, plan, step));
    const ErrorControl control = planner_->control(n);
    if (!plan.adaptive) {
      worst = std::max(worst, control.divergence_ratio(field, measures));
      continue;
    }
    double ratio = control.error_ratio(
        plan, field, measures,
        control.estimate_weight(plan, scheme_->rates(n), scheme_->system().spectral_radius()));
    if (ratio > 0 && control.relative_tolerance() > 0) {
      ratio = std::max(ratio, relative_error(scheme_->mesh, scheme_->part(step.error, n),
                                             scheme_->part(step.u, n), scheme_->part(step.next, n),
                                             control.relative_tolerance(),
                                             control.absolute_tolerance() + field.negligible)
                                  .get());
    }
    worst = std::max(worst, ratio);
  }
  return planner_->guided() && plan.adaptive ? worst / guided_error_ratio : worst;
}

void Driver::check_result(const StepPlan& plan, Result& result) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::check");
  int directions = 0;
  for (int d = 0; d < scheme_->mesh.layout.dimension; ++d)
    directions += scheme_->mesh.has_room(d) ? 1 : 0;
  std::vector<double> slacks;
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    const SolutionNorms& after =
        result.fields.emplace_back(scheme_->measure_field(n, next_.data(), history)).norms;
    const double zone = scheme_->rates(n).steep.widest;
    const std::string& name = scheme_->equations[n].name;
    const bool sawtooth = !scheme_->estimates_fixed_steps() && is_sawtooth(after, directions);
    if (plan.adaptive ? overshoots(plan.fields[n], planner_->traits(n), history,
                                   scheme_->admissible(n), zone, after.span)
                      : has_diverged(planner_->traits(n), history, after, sawtooth))
      throw StepFailure(StepFailure::Cause::overshoot,
                        (name.empty() ? "u" : name) + " swung to " + to_text(after.span));
    if (!sawtooth) history.smooth_variation = after.variation;
    // An undershoot is no fault, nor is one that is large only because u has hardly moved.
    slacks.push_back(domain_slack *
                         history.ever.with(after.span).with(plan.fields[n].data).width() +
                     zone + 1e-12 * after.span.magnitude());
  }

  bool inside_domains = false;
  try {
    for (int n = 0; n < scheme_->fields(); ++n)
      for_field(scheme_->equations[n].name, [&] {
        scheme_->require_inside_domains(n, result.fields[n].norms.span, slacks[n]);
      });
    inside_domains = true;
    scheme_->require_sound_terms(interior_of({plan.start, plan.end}, run_).high, next_.data(),
                                 slacks);
  } catch (const SolveError& fault) {
    if (!plan.adaptive && !inside_domains)
      throw StepFailure(StepFailure::Cause::overshoot, fault.what());
    throw SolveError("in the step from t = " + to_text(plan.start) + ", " + fault.what());
  }
}

bool Driver::attempt(const StepPlan& plan, int count) {
  Step step = step_for(plan, count);
  StageArrays stages;
  if (!variations_.empty()) step.dirk.stages = &stages;
  const std::int64_t iterations_before = scheme_->workspace().newton_iterations;
  double ratio = NAN;
  const auto finish = [&](const char* outcome, bool accepted) {
    planner_->record(plan, count_effort(), accepted ? std::optional(ratio) : std::nullopt);
    if (observer_)
      observer_({plan.start, plan.size, plan.integrator, plan.adaptive ? ratio : NAN,
                 scheme_->workspace().newton_iterations - iterations_before, outcome});
    return accepted;
  };

  // Solves and Krylov bases each take most of the memory, so only one kind is held.
  if (plan.implicit() != std::exchange(took_implicit_, plan.implicit())) scheme_->release();
  Result result;
  try {
    const FlushSubnormals flush(!scheme_->execution.device_shape());
    scheme_->take_step(plan, interior_of({plan.start, plan.end}, run_), step, state_.fields);
    if (stall_watch_.verdict == Stall::clipping)
      give_up(plan, "thousands of steps of about " + to_text(plan.size) +
                        " have been undone to keep the bounds");
    ratio = error_ratio(plan, step, result);
    if (!(ratio <= 1))
      throw StepFailure(StepFailure::Cause::error_test, "its error is as large as u");
    const ProfilingRegion region(scheme_->execution, "etdweno::solver::keep_mass");
    std::optional<std::vector<StepBudget>> budgets = scheme_->keep_mass(plan, step, state_.fields);
    if (!budgets)
      return false;  // the same step is taken again over more cells, so it is not counted
    result.budgets = std::move(*budgets);
    check_result(plan, result);
  } catch (const StepFailure& failure) {
    reject(plan, failure, ratio);
    return finish(name_of(failure.cause), false);
  }
  if (!variations_.empty()) vary_step(plan, step, result);
  if (scheme_->options.estimate_error) log_step(step_log_, plan);
  if (planner_->guided())
    state_.controller.proposed = DBL_MAX;
  else if (plan.adaptive)
    state_.controller.accept(plan.size, ratio, plan.estimate_order(), plan.lands, plan.no_front);
  accept(plan, result);
  return finish("accepted", true);
}

void Driver::reject(const StepPlan& plan, const StepFailure& failure, double ratio) {
  using Cause = StepFailure::Cause;
  if (!plan.adaptive) {
    const double cell = narrowest_cell(scheme_->equations[0].problem.grid);
    throw SolveError("the run diverged in the step from t = " + to_text(plan.start) + ": " +
                     failure.what() + ". Take a step below " + to_text(plan.size) + " (cfl " +
                     to_text(plan.size / cell) + "), or adaptive steps");
  }
  last_failure_ = failure.cause == Cause::error_test ? "" : failure.what();
  ++state_.rejected_steps;
  ++state_.rejected_by.at(static_cast<std::size_t>(failure.cause));
  // A step that failed a check after its error test was nearly good enough.
  if (failure.cause != Cause::error_test) ratio = std::isnan(ratio) ? HUGE_VAL : 2;
  state_.controller.reject(plan.size, ratio, plan.estimate_order());
}

void Driver::move_on(const StepPlan& plan) {
  std::swap(u_, next_);
  state_.time_remainder = plan.lands || !plan.adaptive
                              ? 0
                              : plan.size - (plan.end - plan.start - state_.time_remainder);
  state_.time = plan.end;
  if (plan.switches) state_.last_switch = plan.end;
  state_.last_step = plan.size;
  state_.integrator = plan.integrator;
  ++state_.steps;
}

void Driver::accept(const StepPlan& plan, const Result& result) {
  move_on(plan);
  const std::int64_t steps = state_.steps;
  const Options& options = scheme_->options;
  const bool krylov_is_loose =
      plan.traits().exponential() && (!plan.adaptive || options.krylov_tolerance);
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    enter_step(history, plan.fields[n].data, result.fields[n], result.budgets[n], plan.start,
               krylov_is_loose);
    if (result.budgets[n].clipped_without_capacity) ++stall_watch_.clipped_steps;
    if (planner_->feeds_instability(plan, n))
      history.warnings.raise(Warning::unstable_ground, plan.start);
    const SinkRegularisation::Zones& sinks = scheme_->rates(n).steep;
    if ((options.step || options.cfl) && sinks.blunted)
      history.warnings.raise(Warning::blunted_sink, sinks.widest);
  }
  if (members_) {
    members_->accept(*planner_, plan, state_.fields[0]);
    guidance_.most_allowed = members_->least_allowed();
  }
  // Data that change in time are looked at after each switch, and ever more seldom otherwise.
  if (planner_->driven() && (plan.switches || (steps & (steps - 1)) == 0) &&
      state_.time < run_.high)
    check_resolution(*scheme_, interior_of({state_.time, run_.high}, run_).low, false,
                     state_.fields);
  note_motion(result.steps);
}

// The field and the cell that the last attempt moved furthest, which is where it most likely
// failed.
std::string Driver::describe_trouble() const {
  int worst = 0;
  std::vector<double> moves;
  const auto share = [&](int n) { return moves[n] / (state_.fields[n].ever.width() + underflow); };
  for (int n = 0; n < scheme_->fields(); ++n) {
    const Measures all = measure(scheme_->mesh.whole(), difference(scheme_->part(next_.data(), n),
                                                                   scheme_->part(u_.data(), n)));
    moves.push_back(all.finite() ? all.largest() : HUGE_VAL);
    if (share(n) > share(worst)) worst = n;
  }
  const FieldProblem& equation = scheme_->equations[worst];
  const Lease change = scheme_->mesh.scratch.lease();
  assign(scheme_->mesh.whole(), change,
         difference(scheme_->part(next_.data(), worst), scheme_->part(u_.data(), worst)));
  const std::string place =
      "The trouble is with " + (equation.name.empty() ? "u" : equation.name) +
      first_non_finite(scheme_->mesh, change, &equation.problem.grid, moves[worst]) + ". ";
  const Span span = state_.fields[worst].now.span;
  const Span bounds = equation.bounds();
  const bool at_a_bound = !bounds.widened(-near_rest * span.width()).holds(span);
  if (at_a_bound && scheme_->system().has_storage())
    return place +
           "It may have to pass its bounds there; if they are meant for a side alone, give that "
           "side 'limits' instead. Otherwise the";
  return place + "The";
}

void Driver::give_up(const StepPlan& plan, const std::string& symptom) const {
  throw SolveError(
      "the run cannot get past t = " + to_text(plan.start) + ", where " +
      describe_spans(*scheme_, state_) + ": " + symptom +
      (last_failure_.empty() ? "" : " because " + last_failure_) + ". " + describe_trouble() +
      " solution may blow up there" +
      (scheme_->system().has_storage() ? ", or a closed domain may be full or empty" : "") +
      "; end earlier, or check the terms and the boundary data");
}

Effort Driver::count_effort() {
  const Effort total = scheme_->effort();
  const Effort effort = total.since(std::exchange(counted_, total));
  state_.evaluations += effort.evaluations;
  state_.products += effort.products;
  state_.solves += effort.solves;
  const std::int64_t iterations = scheme_->workspace().newton_iterations;
  state_.newton_iterations += iterations - std::exchange(counted_iterations_, iterations);
  return effort;
}

}  // namespace etdweno::detail
