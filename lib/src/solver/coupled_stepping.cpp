#include <cfloat>

#include "control/tuning.hpp"
#include "coupled/balance.hpp"
#include "coupled/implicit_step.hpp"
#include "coupled/plain_step.hpp"
#include "coupled/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "integrators/integrators.hpp"
#include "linear/matrix/operator.hpp"
#include "portable/backend.hpp"
#include "solver/coupled_engine.hpp"

namespace etdweno::detail {

// A field that has no size yet gets one from how far this step may move it.
std::vector<double> CoupledEngine::solve_tolerances(const Attempts& attempts) {
  const double dt = attempts[0].size;
  std::vector<double> sizes;
  sizes.reserve(runs_.size());
  for (const FieldRun& run : runs_)
    sizes.push_back(run.policy.size(attempts[run.field.number].data));
  if (std::count(sizes.begin(), sizes.end(), 0.0) > 0)
    system_.evaluate(history.time, u.data(), dt, {}, next_.data());
  std::vector<double> moves = sizes;
  for (const FieldRun& run : runs_) {
    if (sizes[run.field.number] == 0)
      moves[run.field.number] = measure(mesh.whole(), from(arrays(run).next)).largest();
  }
  for (std::size_t round = 0; round < runs_.size(); ++round) {
    const std::vector<double> passed = system_.passed_on(dt, moves);
    for (std::size_t n = 0; n < moves.size(); ++n) moves[n] = moves[n] > 0 ? moves[n] : passed[n];
  }
  std::vector<double> tolerances;
  for (const FieldRun& run : runs_) {
    const int n = run.field.number;
    const NewtonGoal goal = run.policy.newton_goal(attempts[n]);
    const double tolerance = goal.tolerance + (sizes[n] == 0 ? goal.share * moves[n] : 0);
    tolerances.push_back(tolerance > weightless ? tolerance : goal.share * run.field.range());
  }
  return tolerances;
}

void CoupledEngine::take(const Attempts& attempts) {
  const MediumAttempt& attempt = attempts[0];
  Step step =
      runs_[0].judge.step_of({u.data(), next_.data(), error_.data(), nullptr, nullptr}, attempt);
  step.damp = rates_.unstable > 0;
  system_.store(u.data(), stored_.data());
  if (attempt.implicit()) {
    std::vector<NewtonGoal> goals;
    for (const FieldRun& run : runs_) {
      NewtonGoal& goal = goals.emplace_back(run.policy.newton_goal(attempts[run.field.number]));
      if (run.history.ever.magnitude() == 0) goal.part_of_u = goal.share;
    }
    take_coupled_step(attempt.order, system_, work_, step, stored_.data(), goals, attempt.stubborn,
                      level_error_.data());
  } else {
    take_plain_step(attempt.scheme, system_, work_, step,
                    traits_of(attempt.scheme).exponential() ? solve_tolerances(attempts)
                                                            : std::vector<double>());
  }
  if (!measure(work_.space, from(next_.data())).finite())
    throw StepFailure("a value is not finite");
}

// Empty if there is none.
std::string CoupledEngine::find_overshoot(const Attempts& attempts) {
  for (const FieldRun& run : runs_) {
    const Span after = run.judge.span_of(arrays(run).next);
    const Span poles = run.field.limits().poles;
    if (!(after.low > poles.low && after.high < poles.high))
      return run.field.name + " reaches a value at which a term is infinite";
    if (run.judge.overshoots(attempts[run.field.number], after))
      return run.field.name + " overshoots its data or its bounds";
  }
  return {};
}

bool CoupledEngine::try_step(const Attempts& attempts) {
  const MediumAttempt& attempt = attempts[0];
  const auto fail = [&](double ratio, const std::string& cause) {
    return reject(attempt.size, attempt.order_of_estimate(), ratio, cause);
  };
  try {
    take(attempts);
  } catch (const StepFailure& failure) {
    return fail(HUGE_VAL, failure.what());
  }
  const ProfilingRegion region(execution, "etdweno::solver::check");
  std::vector<double> moved;
  double ratio = 0;
  for (FieldRun& run : runs_) {
    moved.push_back(run.judge.mean_change(arrays(run)));
    const double own =
        run.judge.error_ratio(arrays(run), attempts[run.field.number], moved.back(), 0);
    if (!(own <= ratio)) ratio = std::isnan(own) ? HUGE_VAL : own;
  }
  if (ratio > 1) return fail(ratio, {});
  if (const std::string cause = find_overshoot(attempts); !cause.empty()) return fail(2, cause);

  std::vector<StorageKeeper> keepers;
  std::vector<double> owed;
  for (const FieldRun& run : runs_) {
    const FieldArrays at = arrays(run);
    const MediumAttempt& own = attempts[run.field.number];
    Step step = run.judge.step_of(at, own);
    step.negligible += own.negligible;
    keepers.emplace_back(run.field, field_work_, step, at.stored, run.field.problem.bounds);
    owed.push_back(run.judge.owed());
  }
  const std::vector<Conserved> kept =
      balance_fields(system_, keepers, attempt.size, next_.data(), owed);
  for (const FieldRun& run : runs_) {
    if (!kept[run.field.number].closes)
      return fail(2, "the budget of " + run.field.name + " does not close");
  }
  const double last = runs_[0].schedule.interior(history.time, attempt.end).high;
  system_.reader.read(last, next_.data());
  for_each_field([&](FieldRun& run) {
    run.checks.require_sound_result(last, arrays(run).next, attempts[run.field.number].data);
  });

  if (!fixed_steps())
    history.controller.accept(attempt.size, ratio, attempt.order_of_estimate(), attempt.lands);
  accept(attempts, kept, moved);
  return true;
}

void CoupledEngine::accept(const Attempts& attempts, const std::vector<Conserved>& kept,
                           const std::vector<double>& moved) {
  const MediumAttempt& attempt = attempts[0];
  const double start = std::exchange(history.time, attempt.end);
  std::swap(u, next_);
  if (attempt.switches) history.last_switch = attempt.end;
  Statistics& statistics = history.statistics;
  const std::int64_t steps = ++statistics.steps;
  statistics.last_step = attempt.size;
  statistics.integrator = attempt.scheme;

  bool steady = until_steady;
  for (FieldRun& run : runs_) {
    const int n = run.field.number;
    run.history.time = history.time;
    run.history.last_switch = history.last_switch;
    run.history.statistics.steps = steps;
    run.policy.inherited_error = 0;
    run.judge.accept(arrays(run), kept[n], attempts[n].data);
    run.checks.check_budget(start, kept[n]);
    if (run.field.driven() && (attempt.switches || (steps & (steps - 1)) == 0) &&
        history.time < problem.end)
      run.checks.check_resolution(run.schedule.interior(history.time, problem.end).low);
    run.history.watch.steady = 0;
    run.watch.note_step(moved[n]);
    steady = steady && run.history.watch.steady != 0;
  }
  for (FieldRun& run : runs_) {
    if (steady)
      history.watch.resting_from =
          std::max(history.watch.resting_from, run.history.watch.resting_from);
    if (!steady) run.history.warnings.drop(Warning::short_rest);
    if (!steady) run.history.warnings.drop(Warning::damped_cycle);
  }
  if (steady) history.watch.steady = 1;
}

void CoupledEngine::step(double limit) {
  const ProfilingRegion region(execution, "etdweno::solver::step");
  limit = std::min(limit, span.high);
  if (history.time == history.last_switch && driven()) {
    if (history.time > problem.start) settle();
    if (!fixed_steps()) {
      runs_[0].history.controller = history.controller;
      runs_[0].schedule.start_afresh(look_at_rates());
      history.controller = runs_[0].history.controller;
    }
  }
  for_each_field([](FieldRun& run) { run.watch.require_hope(); });
  for (int count = 1;; ++count) {
    Attempts attempts = plan(limit);
    attempts[0].stubborn = count > stubborn_attempts;
    if (is_hopeless(count, attempts[0].size, attempts[0].lands))
      give_up(attempts[0].size, describe_spans(), false);
    const bool accepted = try_step(attempts);
    publish_statistics();
    if (accepted) return;
  }
}

}  // namespace etdweno::detail
