#include "control/tuning.hpp"
#include "grid/active_set.hpp"
#include "medium/inside.hpp"
#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/medium_engine.hpp"
#include "time/integrators.hpp"

namespace etdweno::detail {

// u, and the boundary values over these times.
Span MediumEngine::data_span(Span times) {
  Span walls = system_.dirichlet_span(times.low);
  if (driven())
    walls =
        walls.with(system_.dirichlet_span(times.middle())).with(system_.dirichlet_span(times.high));
  history.all_data = history.all_data.with(walls);
  return history.now.span.with(walls);
}

// The mean change in the levels when u changes by its rounding, which a steep storage magnifies.
double MediumEngine::rounding_of_levels(Span data) {
  if (system_.storage->linear()) return 0;
  system_.storage->values(u.data(), stored_.data());
  const double part = newton_rounding * DBL_EPSILON;
  assign(work_.space, next_.data(),
         from(u.data()).plus(data.middle() < 0 ? -part : part, u.data()));
  return mean_change();
}

MediumAttempt MediumEngine::plan(double limit) {
  const ProfilingRegion region(execution, "etdweno::solver::plan");
  const Schedule::Ahead ahead = schedule_.look(policy_.wanted_step(), limit, policy_.adaptive());
  const double stop = std::min(limit, ahead.next_switch);
  double dt = std::min(ahead.step, stop - history.time);
  const Span times = schedule_.interior(history.time, std::min(history.time + dt, stop));
  const Span data = data_span(times);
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
    history.doubts.raise(Doubt::unstable_ground, history.time);

  const double end = schedule_.landing(dt, stop, policy_.adaptive());
  dt = end - history.time;  // the step that the clock really takes
  system_.keep_within(schedule_.interior(history.time, end));
  return {scheme,      policy_.implicit_order(dt),
          dt,          end,
          end == stop, end == ahead.next_switch,
          data,        schedule_.negligible_error(dt, limit, rates()) + rounding_of_levels(data)};
}

Step MediumEngine::step_of(const MediumAttempt& attempt) const {
  // A fixed step that is not implicit needs its estimate too, to tell that it has diverged.
  Step step{history.time,
            attempt.size,
            u.data(),
            next_.data(),
            policy_.adaptive() || !attempt.implicit() ? error_.data() : nullptr,
            policy_.newton_goal(attempt).tolerance,
            attempt.implicit() ? attempt.stubborn : rates().unstable > 0 || rates().steep.rate > 0};
  // What rounding does to u in the stages of a stiff explicit step.
  if (!attempt.implicit())
    step.negligible =
        DBL_EPSILON * attempt.size * system_.spectral_radius() * attempt.data.magnitude();
  return step;
}

// The set is found anew from each step's first rate, so a restart needs to know nothing of it.
void MediumEngine::take_where_u_moves(Integrator scheme, const Step& step) {
  const IntegratorTraits& traits = traits_of(scheme);
  const bool skips = options.skip_still_cells && scheme == Integrator::rkc && policy_.adaptive() &&
                     !driven() && !system_.sources_follow_u() && !system_.diffuses_linearly() &&
                     mesh.layout.total_cells() >= fewest_cells_to_skip &&
                     execution.communicator().size() <= most_processes_to_skip;
  if (!skips) return traits.take_step(scheme, system_, work_, step);

  const double still = fixed_still_change * history.ever.width();
  RowExtents moving(mesh.layout.global);
  system_.evaluate(step.time, step.u, step.size, {}, step.error);
  mesh.find_changes(step.error, nullptr, still, moving);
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
    } while (!active.confirm(step.u, step.next, still));
  } catch (...) {
    mesh.activate_all();
    throw;
  }
  mesh.activate_all();
}

void MediumEngine::take(const MediumAttempt& attempt) {
  const Step step = step_of(attempt);
  system_.storage->values(u.data(), stored_.data());
  if (attempt.implicit()) {
    if (system_.matrix->is_large()) release();
    take_storage_step(attempt.order, system_, work_, step, stored_.data(),
                      policy_.newton_goal(attempt), level_error_.data());
  } else {
    take_where_u_moves(attempt.scheme, step);
  }
  if (!measure(mesh.whole(), from(next_.data())).finite())
    throw StepFailure("a value is not finite");
}

// In the storage's levels.
double MediumEngine::mean_change() {
  const Storage& storage = *system_.storage;
  Combination change = difference(next_.data(), u.data());
  if (!storage.linear()) {
    storage.values(next_.data(), work_.vector(0));
    storage.levels(next_.data(), work_.vector(0), work_.vector(0));
    storage.levels(u.data(), stored_.data(), work_.vector(1));
    change = difference(work_.vector(0), work_.vector(1));
  }
  return measure_inside(system_.metrics, change).absolute_sum / system_.metrics.cell_count;
}

// The estimated error over the allowed one.
double MediumEngine::error_ratio(const MediumAttempt& attempt, double moved) {
  if (attempt.implicit() && !policy_.adaptive()) return 0;
  const Metrics& metrics = system_.metrics;
  const double mean =
      measure_inside(metrics, from((attempt.implicit() ? level_error_ : error_).data()))
          .absolute_sum /
      metrics.cell_count;
  const double size = policy_.size(attempt.data);
  const double scale = std::max(size, moved);
  if (!policy_.adaptive())
    return mean / (escape_margin * std::max(size, size == 0 ? HUGE_VAL : history.ever.width()));

  const double weight =
      attempt.implicit() ? medium_estimate_weight : traits_of(attempt.scheme).estimate_weight;
  const double estimate =
      weight * mean +
      system_.source.overrun(u.data(), next_.data(), attempt.size) / metrics.cell_count;
  if (estimate == 0 ||
      (std::isfinite(estimate) &&
       policy_.excuses(size, attempt.size, estimate, moved, system_.sources_follow_u())))
    return 0;
  const double slack = attempt.negligible + step_of(attempt).negligible +
                       newton_rounding * DBL_EPSILON * attempt.data.magnitude();
  const double ratio =
      estimate /
      (policy_.allowed_error(scale, attempt.implicit() ? weight * moved : HUGE_VAL) + slack);
  const double relative = policy_.relative_tolerance();
  if (relative == 0) return ratio;
  return std::max(ratio, relative_error(mesh, error_.data(), u.data(), next_.data(), relative,
                                        policy_.absolute_beside(relative) + attempt.negligible));
}

// Whether a few cells are far off, which a mean error does not show.
bool MediumEngine::overshoots(const MediumAttempt& attempt, Span after) const {
  const Span seen = history.ever.with(attempt.data);
  const double rounding = 1e-9 * after.magnitude();
  if (!policy_.adaptive())
    return system_.obeys_maximum_principle() &&
           !attempt.data.widened(escape_margin * seen.width() + rounding).holds(after);
  const Span allowed = system_.obeys_maximum_principle()
                           ? attempt.data
                           : Span{problem.bounds.lower, problem.bounds.upper};
  return seen.width() > 0 && !allowed
                                  .widened(largest_overshoot * seen.with(after).width() +
                                           rates().steep.widest + rounding)
                                  .holds(after);
}

bool MediumEngine::reject(const MediumAttempt& attempt, double ratio, const std::string& cause) {
  if (!policy_.adaptive()) {
    throw SolveError("the run diverged in the step from t = " + to_text(history.time) + ": " +
                     (cause.empty() ? "its error is as large as u" : cause) +
                     ". Take a step below " + to_text(attempt.size) + ", or adaptive steps");
  }
  last_rejection_ = cause;
  ++history.statistics.rejected_steps;
  history.controller.reject(attempt.size, ratio, attempt.order_of_estimate());
  return false;
}

void MediumEngine::accept(const Conserved& kept, double end, Span data) {
  const double start = std::exchange(history.time, end);
  const double old_mean = history.now.mean;
  std::swap(u, next_);
  history.ever = history.ever.with(data);
  history.before = history.now.span;
  history.now = measure_norms(u.data(), old_mean);
  history.ever = history.ever.with(history.now.span);
  Statistics& statistics = history.statistics;
  ++statistics.steps;
  statistics.last_step = end - start;
  MassBudget& mass = statistics.mass;
  mass.boundaries += kept.inflow.boundaries;
  mass.sources += kept.inflow.sources;
  mass.repaired += kept.repaired;
  mass.current = integrate(system_.metrics, from(stored_.data())).sum;
  const double risen = std::abs(mass.current - mass.initial) /
                       (system_.storage->typical() * system_.metrics.total_volume);
  history.largest_variation = std::max(
      {history.largest_variation, history.now.variation, std::min(risen, history.ever.width())});
  checks_.check_budget(start, kept);
}

bool MediumEngine::try_step(const MediumAttempt& attempt) {
  try {
    take(attempt);
  } catch (const StepFailure& failure) {
    return reject(attempt, HUGE_VAL, failure.what());
  }
  const ProfilingRegion region(execution, "etdweno::solver::check");
  const double moved = mean_change();
  const double ratio = error_ratio(attempt, moved);
  if (!(ratio <= 1)) return reject(attempt, ratio, {});
  if (overshoots(attempt, span_of(next_.data())))
    return reject(attempt, 2, "u overshoots its data or its bounds");
  const double remainder = history.statistics.mass.remainder();
  const double owed = std::abs(remainder) > history.mass_rounding / 2 ? -remainder : 0;
  const Conserved kept =
      conserve(system_, work_, step_of(attempt), stored_.data(), problem.bounds, owed);
  if (!kept.closes) return reject(attempt, 2, "the mass budget does not close");
  const Span after = span_of(next_.data());
  const double width = history.ever.with(attempt.data).with(after).width();

  try {
    const double slack = domain_slack * width + rates().steep.widest + 1e-12 * after.magnitude();
    system_.terms.require_inside_domains(after, slack);
    require_inside(system_.storage->given, after, slack);
    checks_.require_sound_terms(schedule_.interior(history.time, attempt.end).high, next_.data(),
                                slack, false);
  } catch (const std::exception& fault) {
    throw SolveError("in the step from t = " + to_text(history.time) + ", " + fault.what());
  }

  if (policy_.adaptive())
    history.controller.accept(attempt.size, ratio, attempt.order_of_estimate(), attempt.lands);
  if (!policy_.adaptive() && rates().steep.blunted)
    history.doubts.raise(Doubt::blunted_sink, rates().steep.widest);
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
  last_rejection_.clear();
  for (int attempts = 1;; ++attempts) {
    MediumAttempt attempt = plan(limit);
    attempt.stubborn = attempts > stubborn_attempts;
    if (attempts > max_attempts ||
        (!attempt.lands && !(attempt.size > 8 * DBL_EPSILON * std::abs(history.time)))) {
      throw SolveError("the run cannot get past t = " + to_text(history.time) +
                       ", where u spans [" + to_text(history.now.span.low) + ", " +
                       to_text(history.now.span.high) + "]: the step fell to " +
                       to_text(attempt.size) +
                       (last_rejection_.empty() ? "" : " because " + last_rejection_) +
                       ". The solution may blow up there" +
                       (system_.storage->plain()
                            ? ""
                            : ", the storage may jump, or a closed domain may be full or empty") +
                       "; end earlier, or check the terms and the boundary data");
    }
    const bool accepted = try_step(attempt);
    publish_statistics();
    if (accepted) return;
  }
}

}  // namespace etdweno::detail
