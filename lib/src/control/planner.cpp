#include "control/planner.hpp"

#include "portable/backend.hpp"

namespace etdweno::detail {

// u, and the boundary values over these times.
Span Planner::data_span(Span times) {
  Span walls = run_.system.walls().dirichlet_span(times.low);
  if (run_.system.driven()) {
    for (const double t : {times.middle(), times.high})
      walls = walls.with(run_.system.walls().dirichlet_span(t));
  }
  run_.history.all_data = run_.history.all_data.with(walls);
  return run_.history.now.span.with(walls);
}

Rates Planner::prepare(double dt, Span data) {
  // If the range is growing, the step must be stable for where it is heading.
  const Span now = run_.history.now.span;
  const double ahead = run_.history.statistics.last_step > 0
                           ? std::min(dt / run_.history.statistics.last_step, fastest_step_growth)
                           : 0;
  const Span reach = run_.system.obeys_maximum_principle()
                         ? data
                         : data.with({now.low + ahead * (now.low - run_.history.before.low),
                                      now.high + ahead * (now.high - run_.history.before.high)});
  return run_.system.prepare(run_.history.time, dt, run_.u.data(), data, reach,
                             {run_.history.all_data, run_.history.ever});
}

// After a switch the steps so far say little about the next.
void Planner::start_afresh() {
  const double after = just_after_now();
  run_.system.keep_within({after, after});
  prepare(0, data_span({after, after}));
  run_.system.begin_attempt(0);
  double* rate = run_.work.vector(0);
  run_.system.evaluate(after, run_.u.data(), 1, {}, rate);
  const double first = run_.policy.first_step(measure(run_.mesh.vectors(), from(rate)));
  const double shortest =
      16 * clock_resolution(run_.history.time, {run_.problem.start, run_.problem.end});
  run_.history.controller = {std::max(shortest, std::min(run_.history.controller.proposed, first))};
}

Schedule::Ahead Planner::look_ahead(double limit) {
  const bool fixed = run_.fixed_steps();
  const Schedule::Ahead ahead = schedule_.look(run_.policy.wanted_step(), limit, !fixed);
  if (ahead.misses_pulse) run_.history.doubts.raise(Doubt::missed_pulse, run_.history.time);
  if (ahead.pulse < (run_.history.shortest_pulse > 0 ? run_.history.shortest_pulse : HUGE_VAL))
    run_.history.shortest_pulse = ahead.pulse;
  if (schedule_.could_miss(ahead.pulse)) run_.history.doubts.raise(Doubt::short_pulse, ahead.pulse);
  return ahead;
}

// The error that a step may make however small u is.
double Planner::negligible_error(double dt, double limit, const Rates& rates) const {
  // While u rises from nothing, as in the tail of a pulse, what is still to come sets the scale.
  const bool rising =
      run_.history.time == run_.history.last_switch ||
      run_.history.now.span.magnitude() >= rising_factor * run_.history.before.magnitude();
  const double coming = rising ? schedule_.coming(dt, limit) : 0;
  // A sink may keep u at nothing, where it is only as exact as the sink's zone is thin.
  return error_per_coming * coming + error_per_zone * rates.steep.widest + underflow;
}

// The next time at which u may be looked at: an output, or a tenth of the run.
double Planner::next_view(double limit) const {
  if (run_.until_steady) return limit;
  const double part = run_.span.width() / views_per_run;
  return std::min(
      limit,
      run_.span.low + part * (std::floor((run_.history.time - run_.span.low) / part + 1e-9) + 1));
}

Integrator Planner::choose(Rates& rates, double dt) {
  const bool implicit = race_.implicit() || run_.options.integrator == Integrator::esdirk;
  // A state that the source alone makes unstable may be held by the diffusion to the walls.
  if (implicit && rates.unstable > 0 &&
      run_.system.newton_matrix().update(run_.history.time, run_.u.data(), run_.span.width()))
    rates.unstable = 0;
  if (race_.implicit() && rates.unstable > 0) race_.give_up(rates);
  const bool cut_short = dt < far_shorter * run_.policy.wanted_step();
  if (race_.implicit() && !(cut_short && race_.usual_step_suffices(rates, dt)))
    return Integrator::esdirk;
  return run_.policy.integrator(rates, dt);
}

Attempt Planner::plan(double limit) {
  const ProfilingRegion region(run_.execution, "etdweno::solver::plan");
  const Schedule::Ahead ahead = look_ahead(limit);
  const double stop = std::min(limit, ahead.next_switch);
  const double remaining = stop - run_.history.time;
  double dt = std::min(ahead.step, remaining);
  const auto evaluate_until = [&](double end) {
    const Span times = schedule_.interior(run_.history.time, end);
    run_.system.keep_within(times);
    return times;
  };
  const Span data = data_span(evaluate_until(std::min(run_.history.time + dt, stop)));
  Rates rates = prepare(dt, data);
  if (run_.history.statistics.steps + run_.history.statistics.rejected_steps == 0)
    race_.start(rates, data, run_.until_steady ? HUGE_VAL : remaining);
  const Integrator scheme = choose(rates, dt);
  const bool implicit = traits_of(scheme).l_stable();
  run_.system.terms().always_form_fluxes = implicit;
  // An implicit step reaches every wet cell, so the margin would only double again and again.
  if (implicit && rates.wet) run_.active.stop();
  dt = std::min(dt, run_.policy.stable_step(scheme, rates));

  const bool lands = remaining <= (1 + 1e-9) * dt;  // rounding must leave no sliver
  // Two equal steps are cheaper and safer than a long one and a sliver.
  if (!lands && run_.policy.adaptive() && remaining < 2 * dt) dt = remaining / 2;
  const double end = lands ? stop : run_.history.time + dt;
  dt = end - run_.history.time;  // the step that the clock really takes
  evaluate_until(end);
  double tolerance = run_.policy.solve_tolerance(run_.policy.size(data), rates);
  const double negligible = negligible_error(dt, limit, rates);
  if (implicit) tolerance = run_.policy.newton_tolerance(tolerance, rates) + negligible;
  return {scheme,
          dt,
          end,
          lands,
          lands && stop == ahead.next_switch,
          rates,
          data,
          tolerance,
          run_.policy.estimate_weight(scheme, rates, dt, limit - run_.history.time),
          negligible,
          DBL_EPSILON * (4 + dt * run_.system.spectral_radius()) * data.magnitude() + underflow,
          remaining,
          run_.policy.damping_time(rates, next_view(limit) - end)};
}

}  // namespace etdweno::detail
