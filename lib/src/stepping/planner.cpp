#include "stepping/planner.hpp"

#include <algorithm>

#include "discretisation/tuning.hpp"
#include "portable/backend.hpp"
#include "portable/subnormals.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

Planner::Planner(Scheme& scheme, RunState& state, const Guidance& guidance, Span run)
    : scheme_(scheme),
      state_(state),
      guidance_(guidance),
      run_(run),
      fixed_step_(fixed_step_of(scheme.equations[0].problem.grid, scheme.options)),
      schedule_(scheme.options, run) {
  for (int field = 0; field < scheme.fields(); ++field) {
    traits_.push_back(scheme.traits(field));
    schedule_.watch(field, scheme.terms(field), state.fields[field].initial_data);
  }
}

bool Planner::driven() const {
  return std::any_of(traits_.begin(), traits_.end(),
                     [](const FieldTraits& field) { return field.driven; });
}

bool Planner::has_elliptic_field() const {
  return std::any_of(traits_.begin(), traits_.end(),
                     [](const FieldTraits& field) { return field.elliptic; });
}

ErrorControl Planner::control(int field, const FieldHistory& history) const {
  return {scheme_.options, run_, longest_side(), traits_[field], history};
}

Rates Planner::fastest_rates() const {
  Rates all = scheme_.rates(0);
  for (int field = 1; field < scheme_.fields(); ++field) {
    const Rates& own = scheme_.rates(field);
    for (double Rates::*kind : {&Rates::diffusion, &Rates::convection, &Rates::decay,
                                &Rates::transport, &Rates::growth, &Rates::unstable})
      all.*kind = std::max(all.*kind, own.*kind);
    all.steep.rate = std::max(all.steep.rate, own.steep.rate);
  }
  return all;
}

// The step to aim for, before the data and stability are considered.
double Planner::wanted_step() const {
  double step = std::min(state_.controller.proposed, run_.width());
  if (guided()) return std::min(step, step_at(guidance_.steps, state_.time).end - state_.time);
  if (fixed_step_) step = *fixed_step_;
  if (scheme_.steps_by_papers_rule())
    step =
        (driven() || !traits_[0].obeys_maximum_principle ? longest_blind_step : 1) * run_.width();
  return std::min(step, scheme_.options.max_step.value_or(HUGE_VAL));
}

std::vector<Ranges> Planner::prepare(Span times, double dt, double* u, bool terms_only) {
  scheme_.read_fields(times.low, u);
  // If a range is growing, the step must be stable for where it is heading.
  const double ahead =
      state_.last_step > 0 ? std::min(dt / state_.last_step, fastest_step_growth) : 0;
  std::vector<Ranges> ranges;
  for (int field = 0; field < scheme_.fields(); ++field) {
    FieldHistory& history = state_.fields[field];
    Span walls;
    for_field(scheme_.equations[field].name, [&] {
      walls = scheme_.dirichlet_span(field, times.low);
      if (traits_[field].driven && times.width() > 0)
        walls = walls.with(scheme_.dirichlet_span(field, times.middle()))
                    .with(scheme_.dirichlet_span(field, times.high));
    });
    history.all_data = history.all_data.with(walls);
    const Span now = history.now.span;
    const Span data = now.with(walls);
    const Span heading{now.low + ahead * (now.low - history.before.low),
                       now.high + ahead * (now.high - history.before.high)};
    ranges.push_back({data, traits_[field].obeys_maximum_principle ? data : data.with(heading),
                      history.all_data, history.ever, walls});
  }
  const FlushSubnormals flush(!scheme_.execution.device_shape());
  terms_only ? scheme_.prepare_terms(times, dt, u, ranges) : scheme_.prepare(times, dt, u, ranges);
  return ranges;
}

double Planner::prepare_at_start(double* u) {
  const double after = interior_of({state_.time, run_.high}, run_).low;
  prepare({after, after}, 0, u);
  return after;
}

void Planner::prepare_like(const StepPlan& plan, double* u) {
  // A step that lands was prepared up to its end, and any other for longer than it is.
  const double end = plan.lands ? plan.end : plan.start + plan.prepared_for;
  prepare(interior_of({plan.start, end}, run_), plan.prepared_for, u, plan.implicit());
}

double Planner::switch_near(const StepPlan& plan) {
  const auto found_within = [&](double reach) {
    const double last = std::min(plan.end + reach, run_.high);
    const double first = std::max(plan.end - reach, state_.time);
    if (!(first < last)) return std::optional<double>();
    const double found =
        schedule_.look(first, state_.last_switch, reach, last, state_.fields).next_switch;
    return found <= last ? std::optional(found) : std::nullopt;
  };
  // The step between a switch and another stop at nearly the same time is shorter than the shift.
  const double widest =
      std::max(switch_shift * plan.size, switch_shift_per_time * std::abs(plan.end));
  // Most switches have not moved, which a narrow search shows at a fraction of the cost.
  if (const auto found = found_within(std::min(16 * clock_resolution(plan.end, run_), widest)))
    return *found;
  return found_within(widest).value_or(plan.end);
}

double Planner::first_step(const double* rate) const {
  double first = longest_blind_step * run_.width();
  for (int field = 0; field < scheme_.fields(); ++field) {
    if (traits_[field].elliptic) continue;
    const double fastest =
        measure(scheme_.mesh.vectors(), from(scheme_.part(rate, field))).largest();
    first = std::min(first, control(field).first_step(fastest / scheme_.capacity(field)));
  }
  return first;
}

int Planner::choose_dirk_order(double dt) const {
  if (guided()) return step_at(guidance_.steps, state_.time).dirk_order;
  std::vector<double> tolerances;
  for (int field = 0; field < scheme_.fields(); ++field) {
    const double variation = state_.fields[field].now.variation;
    tolerances.push_back(!adaptive() ? 0 : control(field).allowed_error(variation) / variation);
  }
  return scheme_.dirk_order(dt, state_.fields, tolerances);
}

void Planner::find_rules(int dirk_order) {
  rules_ = {fastest_rates(),
            scheme_.system().spectral_radius(),
            scheme_.method_profile(dirk_order),
            false,
            true,
            true};
  for (int field = 0; field < scheme_.fields(); ++field) {
    const SolutionNorms& now = state_.fields[field].now;
    if (adaptive() && control(field).relative_tolerance() > 0) rules_.errors_must_stay_local = true;
    if (!(now.roughness < smooth_roughness * now.variation)) rules_.smooth = false;
    if (!(control(field).allowed_error(now.variation) > fourth_order_pays * now.variation))
      rules_.loose = false;
  }
}

// `dt` is the longest step that the controller and the data allow, and `room` that without the
// first.
Integrator Planner::choose_integrator(double dt, double room, int dirk_order, double* u) {
  find_rules(dirk_order);
  Integrator chosen = scheme_.options.integrator;
  if (guided()) {
    const Integrator given = step_at(guidance_.steps, state_.time).integrator;
    chosen = rules_.profile.needs_dirk ? Integrator::esdirk : given;
  }
  MethodSelector selector(state_.selector, state_.controller);
  const double dirk_cost = rules_.attempt_cost(rules_.profile.dirk_step);
  if (selects() && guidance_.has_variations && rules_.best_explicit(dt) == Integrator::rkc &&
      rules_.jacobian_may_jump())
    return Integrator::esdirk;
  if (selects()) {
    const Integrator best = rules_.best_explicit(dt);
    const CostOutlook outlook{wanted_step(),
                              room,
                              run_.high - state_.time,
                              state_.last_step,
                              rules_.stable_step(best),
                              dirk_cost,
                              rules_.dirk_gain(best),
                              traits_of(best).exponential(),
                              [&](double step) { return rules_.explicit_cost_rate(step); }};
    // Where all is wet no front holds the steps back, so either kind takes some tens of them.
    const bool first = state_.steps + state_.rejected_steps == 0;
    if (first && rules_.profile.starts_with_dirk) selector.start_with_dirk(outlook);
    if (first && rules_.rates.wet && state_.fields[0].all_data.width() > 0)
      selector.start(outlook, std::min(room, run_.width()) / steps_of_a_wet_run);
    chosen = selector.choose(outlook) ? Integrator::esdirk : best;
  } else if (chosen == Integrator::automatic) {
    chosen = rules_.profile.needs_dirk ? Integrator::esdirk : rules_.for_fixed_steps();
  }
  if (chosen != Integrator::esdirk || rules_.rates.unstable == 0) return chosen;

  // An unstable state keeps DIRK steps short, unless the diffusion holds it.
  scheme_.test_instability(state_.time, u);
  find_rules(dirk_order);
  if (!selects() || rules_.rates.unstable == 0) return chosen;
  const double longest = std::min(rules_.stable_step(chosen), rules_.profile.local_dirk_step);
  if (dirk_cost < rules_.explicit_cost_rate(dt) * longest) return chosen;
  selector.give_up(dirk_cost);
  return rules_.best_explicit(dt);
}

double Planner::stable_step(Integrator integrator, double dt) const {
  if (fixed_step_) return dt;
  if (scheme_.steps_by_papers_rule()) return std::min(dt, rules_.papers_step());
  dt = std::min(dt, rules_.stable_step(integrator));
  // Beyond this the run would hardly move, so it goes on with a warning instead.
  const double local = rules_.profile.local_dirk_step;
  return integrator == Integrator::esdirk && dt < most_shortening * local ? std::min(dt, local)
                                                                          : dt;
}

bool Planner::feeds_instability(const StepPlan& plan, int field) const {
  const double growth = scheme_.rates(field).unstable;
  return growth > 0 &&
         (plan.traits().exponential() ||
          (fixed_step_ && plan.size * growth > longest_fixed_unstable_step) ||
          (plan.implicit() && plan.size > (1 + 1e-6) * rules_.profile.local_dirk_step));
}

StepPlan Planner::plan(double limit, double* u) {
  const ProfilingRegion region(scheme_.execution, "etdweno::solver::plan");
  const double now = state_.time;
  const double wanted = wanted_step();
  if (guided()) limit = std::min(limit, step_at(guidance_.steps, now).end);
  const Schedule::Ahead ahead =
      schedule_.look(now, state_.last_switch, wanted, limit, state_.fields);
  const double stop = std::min(limit, ahead.next_switch);
  double dt = std::min(ahead.step, stop - now);
  const std::vector<Ranges> ranges =
      prepare(interior_of({now, std::min(now + dt, stop)}, run_), dt, u);

  const double room =
      ahead.step < wanted ? dt : std::min(stop - now, scheme_.options.max_step.value_or(HUGE_VAL));
  const int dirk_order = choose_dirk_order(dt);
  const Integrator integrator = choose_integrator(dt, room, dirk_order, u);
  const double prepared_for = dt;
  const double step = stable_step(integrator, dt);
  double end = landing(now, step, stop, adaptive());
  dt = end - now - state_.time_remainder;  // the step that the clock really takes
  // A clock that starts far from zero may be too coarse for the step, and then keeps the remainder.
  if (adaptive() && end != stop && step < shortest_excused_step * clock_resolution(now, {0, 0})) {
    dt = step;
    end = now + (state_.time_remainder + dt);
  }
  StepPlan plan{
      integrator, dirk_order, now, dt, end, adaptive(), end == stop, end == ahead.next_switch, {}};
  plan.no_front = plan.implicit() && rules_.profile.no_front;
  plan.prepared_for = prepared_for;
  plan.varied = guidance_.has_variations;
  allow_errors(plan, ranges, limit, u);
  return plan;
}

void Planner::record(const StepPlan& plan, Effort effort, std::optional<double> ratio) {
  if (!selects()) return;
  // So that a run takes the same integrators with derivatives as without.
  effort.products = std::llround(plan.needed_products * static_cast<double>(effort.products));
  MethodSelector selector(state_.selector, state_.controller);
  if (ratio) selector.record_accuracy(plan.size, *ratio, plan.estimate_order());
  const double predicted = plan.implicit() ? rules_.attempt_cost(rules_.profile.dirk_step)
                                           : rules_.explicit_cost(plan.integrator, plan.size);
  selector.record(plan.implicit(), rules_.attempt_cost(effort), predicted, plan.size,
                  ratio.has_value());
}

}  // namespace etdweno::detail
