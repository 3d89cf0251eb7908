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

void Planner::start_afresh() {
  const double after = just_after_now();
  run_.system.keep_within({after, after});
  prepare(0, data_span({after, after}));
  run_.system.begin_attempt(0);
  double* rate = run_.work.vector(0);
  run_.system.evaluate(after, run_.u.data(), 1, {}, rate);
  schedule_.start_afresh(
      run_.policy.first_step(measure(run_.mesh.vectors(), from(rate)).largest()));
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
      run_.system.newton_matrix()->update(run_.history.time, run_.u.data(), run_.span.width()))
    rates.unstable = 0;
  if (race_.implicit() && rates.unstable > 0) race_.give_up(rates);
  const bool cut_short = dt < far_shorter * run_.policy.wanted_step();
  if (race_.implicit() && !(cut_short && race_.usual_step_suffices(rates, dt)))
    return Integrator::esdirk;
  return run_.policy.integrator(rates, dt);
}

Attempt Planner::plan(double limit) {
  const ProfilingRegion region(run_.execution, "etdweno::solver::plan");
  const Schedule::Ahead ahead =
      schedule_.look(run_.policy.wanted_step(), limit, !run_.fixed_steps());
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

  const double end = schedule_.landing(dt, stop, run_.policy.adaptive());
  const bool lands = end == stop;
  dt = end - run_.history.time;  // the step that the clock really takes
  evaluate_until(end);
  double tolerance = run_.policy.solve_tolerance(run_.policy.size(data), rates);
  const double negligible = schedule_.negligible_error(dt, limit, rates);
  if (implicit)
    tolerance = run_.policy.newton_tolerance(tolerance, rates, (limit - end) / dt) + negligible;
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
