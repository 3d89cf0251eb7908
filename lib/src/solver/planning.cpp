#include "solver/implementation.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

// u, and the boundary values over these times.
Span Solver::Implementation::data_span(Span times) {
  Span walls = system.walls().dirichlet_span(times.low);
  if (system.driven()) {
    for (const double t : {times.middle(), times.high})
      walls = walls.with(system.walls().dirichlet_span(t));
  }
  history.all_data = history.all_data.with(walls);
  return history.now.span.with(walls);
}

Rates Solver::Implementation::prepare(double dt, Span data) {
  // If the range is growing, the step must be stable for where it is heading.
  const Span now = history.now.span;
  const double ahead = history.statistics.last_step > 0
                           ? std::min(dt / history.statistics.last_step, Controller::fastest_growth)
                           : 0;
  const Span reach = system.obeys_maximum_principle()
                         ? data
                         : data.with({now.low + ahead * (now.low - history.before.low),
                                      now.high + ahead * (now.high - history.before.high)});
  return system.prepare(history.time, dt, u.data(), data, reach, {history.all_data, history.ever});
}

// After a switch the steps so far say little about the next.
void Solver::Implementation::start_afresh() {
  const double after = schedule.interior(history.time, problem.end).low;
  system.keep_within({after, after});
  prepare(0, data_span({after, after}));
  system.begin_attempt(0);
  double* rate = work.vector(0);
  system.evaluate(after, u.data(), 1, {}, rate);
  const double first = policy.first_step(measure(mesh.vectors(), from(rate)));
  const double shortest = 16 * clock_resolution(history.time, {problem.start, problem.end});
  history.controller = {std::max(shortest, std::min(history.controller.proposed, first))};
}

Schedule::Ahead Solver::Implementation::look_ahead(double limit) {
  const bool fixed = options.step || options.cfl;
  const Schedule::Ahead ahead = schedule.look(policy.wanted_step(), limit, !fixed);
  if (ahead.misses_pulse) history.doubts.raise(Doubt::missed_pulse, history.time);
  if (ahead.pulse < (history.shortest_pulse > 0 ? history.shortest_pulse : HUGE_VAL))
    history.shortest_pulse = ahead.pulse;
  if (schedule.could_miss(ahead.pulse)) history.doubts.raise(Doubt::short_pulse, ahead.pulse);
  return ahead;
}

// The error that a step may make however small u is.
double Solver::Implementation::negligible_error(double dt, double limit, const Rates& rates) const {
  // While u rises from nothing, as in the tail of a pulse, what is still to come sets the scale.
  const bool rising = history.time == history.last_switch ||
                      history.now.span.magnitude() >= 1.001 * history.before.magnitude();
  const double coming = rising ? schedule.coming(dt, limit) : 0;
  // A sink may keep u at nothing, where it is only as exact as the sink's zone is thin.
  return 1e-12 * coming + 1e-5 * rates.steep.widest + underflow;
}

Solver::Implementation::Attempt Solver::Implementation::plan(double limit) {
  const Schedule::Ahead ahead = look_ahead(limit);
  const double stop = std::min(limit, ahead.next_switch);
  const double remaining = stop - history.time;
  double dt = std::min(ahead.step, remaining);
  const auto evaluate_until = [&](double end) {
    const Span times = schedule.interior(history.time, end);
    system.keep_within(times);
    return times;
  };
  const Span data = data_span(evaluate_until(std::min(history.time + dt, stop)));
  const Rates rates = prepare(dt, data);
  const Integrator scheme = policy.integrator(rates, dt);
  dt = std::min(dt, policy.stable_step(scheme, rates));

  const bool lands = remaining <= (1 + 1e-9) * dt;  // rounding must leave no sliver
  // Two equal steps are cheaper and safer than a long one and a sliver.
  if (!lands && policy.adaptive() && remaining < 2 * dt) dt = remaining / 2;
  const double end = lands ? stop : history.time + dt;
  dt = end - history.time;  // the step that the clock really takes
  evaluate_until(end);
  return {scheme,
          dt,
          end,
          lands,
          lands && stop == ahead.next_switch,
          rates,
          data,
          policy.solve_tolerance(policy.size(data), rates),
          policy.estimate_weight(scheme, rates, dt, limit - history.time),
          negligible_error(dt, limit, rates)};
}

}  // namespace etdweno
