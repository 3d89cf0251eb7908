#include <cfloat>

#include "control/tuning.hpp"
#include "coupled/implicit_step.hpp"
#include "coupled/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "integrators/integrators.hpp"
#include "linear/matrix/operator.hpp"
#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/coupled_engine.hpp"

namespace etdweno::detail {

std::vector<Span> CoupledEngine::prepare(Span times) {
  std::vector<Span> data;
  system_.reader.read(times.low, u.data());
  for_each_field([&](FieldRun& run) {
    data.push_back(run.judge.data_span(times));
    run.field.fit_to_range(run.history.ever.with(data.back()));
  });
  system_.prepare(times, u.data(), data);
  rates_ = {};
  for (const FieldRun& run : runs_) {
    for (double Rates::*kind :
         {&Rates::diffusion, &Rates::convection, &Rates::decay, &Rates::growth, &Rates::unstable})
      rates_.*kind = std::max(rates_.*kind, run.field.rates().*kind);
  }
  return data;
}

void CoupledEngine::settle() {
  if (std::none_of(runs_.begin(), runs_.end(),
                   [](const FieldRun& run) { return run.field.elliptic(); }))
    return;
  const double after = runs_[0].schedule.interior(history.time, problem.end).low;
  const std::vector<Span> data = prepare({after, after});
  std::vector<NewtonGoal> goals;

  for (const FieldRun& run : runs_) {
    const int n = run.field.number;
    const double rounding = DBL_EPSILON * data[n].magnitude() + system_.rounding_of_others(n, 1);
    const double floor = run.field.elliptic() ? newton_rounding * rounding + underflow : DBL_MAX;
    goals.push_back({floor, floor, 0, 0, 0, false, settling_of_elliptic_fields});
  }
  try {
    settle_elliptic_fields(system_, work_, after, u.data(), goals, span.width());
  } catch (const StepFailure& failure) {
    throw SolveError("the fields with no storage cannot be solved for at t = " +
                     to_text(history.time) + ": " + failure.what() +
                     ". They may have no solution, or more than one; check their terms, or give a "
                     "better guess as their start");
  }
  for (FieldRun& run : runs_) {
    if (!run.field.elliptic()) continue;
    run.history.now.span = run.judge.span_of(arrays(run).u);
    run.history.ever = run.history.ever.with(run.history.now.span);
    run.history.all_data = run.history.all_data.with(run.history.now.span);
  }
}

double CoupledEngine::look_at_rates() {
  const double after = runs_[0].schedule.interior(history.time, problem.end).low;
  prepare({after, after});
  system_.evaluate(after, u.data(), 1, {}, next_.data());
  double first = longest_blind_step * span.width();
  for (const FieldRun& run : runs_) {
    if (!run.field.elliptic())
      first = std::min(
          first, run.policy.first_step(measure(mesh.whole(), from(arrays(run).next)).largest() /
                                       run.field.storage->typical()));
  }
  return first;
}

// A field on such ground takes nothing from coarse grids, so an implicit step must not be stiff in
// it.
double CoupledEngine::limit_on_unstable_ground(double dt, bool implicit) {
  for (FieldRun& run : runs_) {
    const Rates& own = run.field.rates();
    if (own.unstable == 0) continue;
    const bool spreads =
        implicit && mesh.layout.dimension > 1 && run.field.terms.diffuses() && run.field.is_wet();
    const double local =
        spreads ? local_stiffness / run.field.radius_of(2 * own.diffusion) : HUGE_VAL;
    if (!fixed_steps()) dt = std::min({dt, unstable_step / own.unstable, local});
    if (dt * own.unstable > longest_fixed_unstable_step || dt > local ||
        (options.integrator != Integrator::automatic &&
         traits_of(options.integrator).exponential()))
      run.history.warnings.raise(Warning::unstable_ground, history.time);
  }
  return dt;
}

// The most stable that any field asks for.
Integrator CoupledEngine::choose_integrator(double dt) const {
  if (options.integrator != Integrator::automatic) return options.integrator;
  if (system_.reactions->any_steep()) return Integrator::esdirk;
  bool explicit_suffices = false;
  bool any_implicit = false;
  for (const FieldRun& run : runs_) {
    if (!run.field.storage->plain()) return Integrator::esdirk;
    const Integrator own = run.policy.integrator(dt, 0);
    explicit_suffices = explicit_suffices || own == Integrator::ssp_erk3;
    any_implicit = any_implicit || own == Integrator::esdirk;
  }
  // All fields judge that by the same rates.
  if (explicit_suffices) return Integrator::ssp_erk3;
  // On a line the fourth order costs little more per step, and a tight tolerance needs far fewer.
  const bool higher_order_pays =
      mesh.layout.dimension == 1 && choose_order(dt) == ImplicitOrder::fourth;
  return any_implicit || higher_order_pays ? Integrator::esdirk : Integrator::rkc;
}

ImplicitOrder CoupledEngine::choose_order(double dt) const {
  const bool fourth =
      !system_.reactions->any_steep() &&
      std::all_of(runs_.begin(), runs_.end(), [&](const FieldRun& run) {
        return run.field.elliptic() || run.policy.implicit_order(dt) == ImplicitOrder::fourth;
      });
  return fourth ? ImplicitOrder::fourth : ImplicitOrder::second;
}

// A smooth field is no more exact than a front that drives it, but never less so for its size.
void CoupledEngine::inherit_errors(double dt, const std::vector<Span>& data) {
  std::vector<double> allowed;
  double loosest = 0;
  for (FieldRun& run : runs_) {
    const double size = run.policy.size(data[run.field.number]);
    run.policy.inherited_error = 0;
    allowed.push_back(run.policy.allowed_error(size));
    if (size > 0) loosest = std::max(loosest, allowed.back() / size);
  }
  const std::vector<double> passed = system_.passed_on(dt, allowed);
  const std::vector<double> coming = still_to_come();
  for (FieldRun& run : runs_) {
    const int n = run.field.number;
    run.policy.inherited_error =
        std::min(passed[n], loosest * run.policy.size(data[n])) + error_per_coming * coming[n];
  }
}

// A field that rises from nothing, at the end of a chain of reactions, does so as a high power of
// the time. Its scale is then what the others will give it.
std::vector<double> CoupledEngine::still_to_come() const {
  std::vector<double> sizes;
  sizes.reserve(runs_.size());
  std::vector<double> coming(runs_.size());
  for (const FieldRun& run : runs_) sizes.push_back(run.history.now.span.magnitude());
  for (std::size_t link = 0; link < runs_.size(); ++link) {
    for (const FieldRun& run : runs_) {
      const History& own = run.history;
      if (own.initial_data.magnitude() > 0 ||
          own.now.span.magnitude() < rising_factor * own.before.magnitude())
        continue;
      const int n = run.field.number;
      coming[n] = system_.yield_of_reactions(n, span.width(), sizes);
      sizes[n] = std::max(sizes[n], coming[n]);
    }
  }
  return coming;
}

CoupledEngine::Attempts CoupledEngine::plan(double limit) {
  const ProfilingRegion region(execution, "etdweno::solver::plan");
  FieldRun& first = runs_[0];
  first.history.controller = history.controller;
  double dt = first.policy.wanted_step();
  double next_switch = HUGE_VAL;
  for (FieldRun& run : runs_) {
    const Schedule::Ahead ahead = run.schedule.look(dt, limit, !fixed_steps());
    dt = ahead.step;
    next_switch = std::min(next_switch, ahead.next_switch);
  }
  const double stop = std::min(limit, next_switch);
  dt = std::min(dt, stop - history.time);
  const std::vector<Span> data =
      prepare(first.schedule.interior(history.time, std::min(history.time + dt, stop)));

  dt = limit_on_unstable_ground(dt, false);
  const Integrator scheme = choose_integrator(dt);
  dt = limit_on_unstable_ground(dt, scheme == Integrator::esdirk);
  if (!fixed_steps()) dt = std::min(dt, first.policy.stable_step(scheme));
  const double end = first.schedule.landing(dt, stop, !fixed_steps());
  dt = end - history.time;
  system_.keep_within(first.schedule.interior(history.time, end));

  inherit_errors(dt, data);

  const ImplicitOrder order = choose_order(dt);
  Attempts attempts;
  for (FieldRun& run : runs_) {
    const int n = run.field.number;
    // What data will bring is known only if they do not act through other fields.
    const bool foreseen =
        !run.field.terms.source.depends_on().with(run.field.walls_read()).reads_fields();
    const double negligible =
        run.schedule.negligible_error(dt, foreseen ? limit : history.time, run.field.rates()) +
        run.judge.rounding_of_levels(arrays(run), data[n]) +
        newton_rounding * system_.rounding_of_others(n, dt);
    attempts.push_back(
        {scheme, order, dt, end, end == stop, end == next_switch, data[n], negligible});
  }
  return attempts;
}

}  // namespace etdweno::detail
