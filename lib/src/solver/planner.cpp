#include "solver/planner.hpp"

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
  const Rates rates = prepare(dt, data);
  const Integrator scheme = run_.policy.integrator(rates, dt);
  dt = std::min(dt, run_.policy.stable_step(scheme, rates));

  const bool lands = remaining <= (1 + 1e-9) * dt;  // rounding must leave no sliver
  // Two equal steps are cheaper and safer than a long one and a sliver.
  if (!lands && run_.policy.adaptive() && remaining < 2 * dt) dt = remaining / 2;
  const double end = lands ? stop : run_.history.time + dt;
  dt = end - run_.history.time;  // the step that the clock really takes
  evaluate_until(end);
  return {scheme,
          dt,
          end,
          lands,
          lands && stop == ahead.next_switch,
          rates,
          data,
          run_.policy.solve_tolerance(run_.policy.size(data), rates),
          run_.policy.estimate_weight(scheme, rates, dt, limit - run_.history.time),
          negligible_error(dt, limit, rates),
          DBL_EPSILON * (4 + dt * run_.system.spectral_radius()) * data.magnitude() + underflow};
}

}  // namespace etdweno::detail
