#include "control/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "grid/active_set.hpp"
#include "integrators/integrators.hpp"
#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/medium_engine.hpp"

namespace etdweno::detail {

MediumAttempt MediumEngine::plan(double limit) {
  const ProfilingRegion region(execution, "etdweno::solver::plan");
  const Schedule::Ahead ahead = schedule_.look(policy_.wanted_step(), limit, policy_.adaptive());
  const double stop = std::min(limit, ahead.next_switch);
  double dt = std::min(ahead.step, stop - history.time);
  const Span times = schedule_.interior(history.time, std::min(history.time + dt, stop));
  const Span data = judge_.data_span(times);
  double unstable =
      system_.prepare(times, u.data(), data, {history.all_data, history.ever}).unstable;
  // A state that the source alone makes unstable may be held by the diffusion to the walls.
  if (unstable > 0 && system_.matrix->shift(system_.storage->units(), 1 / span.width(), true))
    unstable = 0;
  if (policy_.adaptive()) dt = std::min(dt, unstable_step / unstable);
  const Integrator scheme = policy_.integrator(dt, unstable);
  const IntegratorTraits& traits = traits_of(scheme);
  if (policy_.adaptive()) dt = std::min(dt, policy_.stable_step(scheme));
  // Coarse grids spread a solve's error to ground that would amplify it, unless that is dry.
  const bool spreads =
      unstable > 0 && traits.l_stable() && mesh.layout.dimension > 1 && system_.is_wet();
  const double local = spreads ? local_stiffness / system_.spectral_radius() : HUGE_VAL;
  if (policy_.adaptive() && dt < most_shortening * local) dt = std::min(dt, local);
  if (dt * unstable > longest_fixed_unstable_step || dt > local ||
      (unstable > 0 && traits.exponential()))
    history.warnings.raise(Warning::unstable_ground, history.time);

  const double end = schedule_.landing(dt, stop, policy_.adaptive());
  dt = end - history.time;  // the step that the clock really takes
  system_.keep_within(schedule_.interior(history.time, end));
  return {
      scheme,
      policy_.implicit_order(dt),
      dt,
      end,
      end == stop,
      end == ahead.next_switch,
      data,
      schedule_.negligible_error(dt, limit, rates()) + judge_.rounding_of_levels(arrays(), data)};
}

// The set is found anew from each step's first rate, so a restart needs to know nothing of it.
void MediumEngine::take_where_u_moves(Integrator scheme, Step step) {
  const IntegratorTraits& traits = traits_of(scheme);
  const bool skips = options.skip_still_cells && scheme == Integrator::rkc && policy_.adaptive() &&
                     !driven() && !system_.sources_follow_u() && !system_.diffuses_linearly() &&
                     mesh.layout.total_cells() >= fewest_cells_to_skip &&
                     execution.communicator().size() <= most_processes_to_skip;
  if (!skips) return traits.take_step(scheme, system_, work_, step);

  const double still = fixed_still_change * history.ever.width();
  RowExtents moving(mesh.layout.global);
  system_.evaluate(step.time, step.u, 1, {}, work_.vector(0));
  step.first_rate = work_.vector(0);
  mesh.find_changes(step.first_rate, nullptr, still / step.size, moving);
  if (problem.source) mesh.find_changes(system_.source.values(), nullptr, 0, moving);
  assign(work_.space, step.error, {});
  for (double* start : {step.next, moving_work_.stage(step.u)})
    assign(work_.space, start, from(step.u));
  ActiveSet active(mesh);
  active.start(moving, max_ghosts);
  try {
    do {
      system_.ledger.clear();
      traits.take_step(scheme, system_, moving_work_, step);
      step.first_rate = nullptr;
    } while (!active.confirm(step.u, step.next, still));
  } catch (...) {
    mesh.activate_all();
    throw;
  }
  mesh.activate_all();
}

void MediumEngine::take(const MediumAttempt& attempt) {
  const Step step = judge_.step_of(arrays(), attempt);
  system_.storage->values(u.data(), stored_.data());
  if (attempt.implicit()) {
    if (system_.matrix->is_large()) release();
    take_storage_step(attempt.order, system_, work_, step, stored_.data(),
                      policy_.newton_goal(attempt), attempt.stubborn, level_error_.data());
  } else {
    take_where_u_moves(attempt.scheme, step);
  }
  if (!measure(mesh.whole(), from(next_.data())).finite())
    throw StepFailure("a value is not finite");
}

void MediumEngine::accept(const Conserved& kept, double end, Span data) {
  const double start = std::exchange(history.time, end);
  std::swap(u, next_);
  judge_.accept(arrays(), kept, data);
  ++history.statistics.steps;
  history.statistics.last_step = end - start;
  checks_.check_budget(start, kept);
}

bool MediumEngine::try_step(const MediumAttempt& attempt) {
  try {
    take(attempt);
  } catch (const StepFailure& failure) {
    return reject(attempt.size, attempt.order_of_estimate(), HUGE_VAL, failure.what());
  }
  const ProfilingRegion region(execution, "etdweno::solver::check");
  const double moved = judge_.mean_change(arrays());
  const double overrun =
      system_.source.overrun(u.data(), next_.data(), attempt.size) / system_.metrics.cell_count;
  const double ratio = judge_.error_ratio(arrays(), attempt, moved, overrun);
  if (!(ratio <= 1)) return reject(attempt.size, attempt.order_of_estimate(), ratio, {});
  if (judge_.overshoots(attempt, judge_.span_of(next_.data())))
    return reject(attempt.size, attempt.order_of_estimate(), 2,
                  "u overshoots its data or its bounds");

  const Conserved kept = conserve(system_, work_, judge_.step_of(arrays(), attempt), stored_.data(),
                                  problem.bounds, judge_.owed());
  if (!kept.closes)
    return reject(attempt.size, attempt.order_of_estimate(), 2, "the mass budget does not close");
  checks_.require_sound_result(schedule_.interior(history.time, attempt.end).high, next_.data(),
                               attempt.data);

  if (policy_.adaptive())
    history.controller.accept(attempt.size, ratio, attempt.order_of_estimate(), attempt.lands);
  if (!policy_.adaptive() && rates().steep.blunted)
    history.warnings.raise(Warning::blunted_sink, rates().steep.widest);
  if (attempt.switches) history.last_switch = attempt.end;
  history.statistics.integrator = attempt.scheme;
  accept(kept, attempt.end, attempt.data);
  // Data that change in time are looked at after each switch, and ever more seldom otherwise.
  const std::int64_t steps = history.statistics.steps;
  if (driven() && (attempt.switches || (steps & (steps - 1)) == 0) && history.time < problem.end)
    checks_.check_resolution(schedule_.interior(history.time, problem.end).low);
  watch.note_step(moved);
  return true;
}

void MediumEngine::step(double limit) {
  const ProfilingRegion region(execution, "etdweno::solver::step");
  if (std::isinf(limit) && std::exchange(may_leap_, false) && leap()) return publish_statistics();
  limit = std::min(limit, span.high);
  if (history.time == history.last_switch && driven() && policy_.adaptive())
    schedule_.start_afresh(look_at_rate());
  watch.require_hope();

  for (int attempts = 1;; ++attempts) {
    MediumAttempt attempt = plan(limit);
    attempt.stubborn = attempts > stubborn_attempts;
    if (is_hopeless(attempts, attempt.size, attempt.lands))
      give_up(attempt.size, "u spans " + text_of(history.now.span), !system_.storage->plain());
    const bool accepted = try_step(attempt);
    publish_statistics();
    if (accepted) return;
  }
}

}  // namespace etdweno::detail
