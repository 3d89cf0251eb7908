#include <cfloat>

#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/implementation.hpp"
#include "space/bounds.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

namespace {

double magnitude_of(Span span) { return std::max(std::abs(span.low), std::abs(span.high)); }

}  // namespace

Span Solver::Implementation::data_span(double dt) {
  Span walls = system.walls().dirichlet_span(history.time);
  if (dt > 0 && system.driven()) {
    for (const double part : {0.5, 1.0})
      walls = walls.with(system.walls().dirichlet_span(history.time + part * dt));
  }
  history.all_data = history.all_data.with(walls);
  return history.now.span.with(walls);
}

Solver::Implementation::Attempt Solver::Implementation::plan(double limit) {
  const double remaining = limit - history.time;
  double dt = std::min(policy.wanted_step(), remaining);
  const Span data = data_span(dt);
  // If the range is growing, the step must be stable for where it is heading.
  const Span now = history.now.span;
  const double ahead =
      history.statistics.last_step > 0 ? std::min(dt / history.statistics.last_step, 4.0) : 0;
  const Span reach = system.obeys_maximum_principle()
                         ? data
                         : data.with({now.low + ahead * (now.low - history.before.low),
                                      now.high + ahead * (now.high - history.before.high)});
  const Rates rates = system.prepare(history.time, dt, u.data(), data, reach);
  const Integrator scheme = policy.integrator(rates, dt);
  dt = std::min(dt, policy.stable_step(scheme, rates));

  const double stretch = policy.adaptive() ? 1.02 : 1 + 1e-9;
  const bool lands = remaining <= stretch * dt;
  // Two equal steps are cheaper and safer than a long one and a sliver.
  if (!lands && policy.adaptive() && remaining < 2 * dt) dt = remaining / 2;
  // The step that the clock really takes.
  dt = lands ? remaining : (history.time + dt) - history.time;
  return {scheme,
          dt,
          lands,
          data,
          policy.solve_tolerance(policy.size(data)),
          policy.estimate_weight(scheme, rates, dt, remaining)};
}

double Solver::Implementation::error_ratio(const Attempt& attempt, const Measures& change) {
  const double cells = mesh.layout.total_cells();
  const double estimate =
      attempt.estimate_weight * measure(mesh.vectors(), from(error.data())).absolute_sum / cells;
  const double size = policy.size(attempt.data);
  // From constant data the error may be a fixed part of the change, however short the step.
  if (size == 0 && attempt.size <= 1.5e-7 * policy.duration() && std::isfinite(estimate))
    return 0.1;
  const double amplified =
      attempt.scheme == Integrator::rkc ? attempt.size * system.spectral_radius() : 0;
  const double rounding = DBL_EPSILON * (4 + amplified) * magnitude_of(attempt.data);
  const double allowed =
      policy.allowed_error(std::max(size, change.absolute_sum / cells)) + rounding;
  return estimate == 0 ? 0 : estimate / allowed;
}

// Makes up for a defect of up to `explicable` per cell. A larger one would be a fault, and is left
// for the budget to show.
void Solver::Implementation::restore_mass(const Measures& change, const Inflow& inflow,
                                          double explicable, const Bounds& bounds) {
  const double defect =
      (inflow.boundaries + inflow.sources) / mesh.layout.cell_volume() - change.sum;
  if (std::abs(defect) <= 8 * DBL_EPSILON * change.absolute_sum ||
      std::abs(defect) > explicable * mesh.layout.total_cells())
    return;
  spread_over_moving_cells(mesh, bounds, u.data(), defect, next.data());
}

// Fixed steps have no error estimate, so divergence must show in the solution itself.
void Solver::Implementation::check_stability(const Attempt& attempt, const Survey& after) {
  int directions = 0;
  for (int d = 0; d < mesh.layout.dimension; ++d) directions += mesh.has_room(d) ? 1 : 0;
  const bool sawtooth = after.roughness > 0.6 * directions * after.variation && directions > 0;
  if (!sawtooth) history.smooth_variation = after.variation;
  if (policy.adaptive()) return;
  const Span data = history.all_data;
  const double slack = 0.5 * data.width() + 1e-9 * magnitude_of(data);
  const bool escaped = after.span.low < data.low - slack || after.span.high > data.high + slack;
  const double noise = 1e-9 * magnitude_of(after.span);
  if (system.obeys_maximum_principle()
          ? escaped
          : sawtooth && history.smooth_variation > 0 &&
                after.variation > 10 * history.smooth_variation + noise) {
    fail(attempt, "u swung to [" + to_text(after.span.low) + ", " + to_text(after.span.high) + "]");
  }
}

void Solver::Implementation::fail(const Attempt& attempt, const std::string& cause) const {
  const std::string when = "t = " + to_text(history.time);
  if (!policy.adaptive()) {
    throw SolveError("the run diverged in the step from " + when + ": " + cause +
                     ". Take a step below " + to_text(attempt.size) + " (cfl " +
                     to_text(attempt.size / mesh.layout.smallest_spacing()) +
                     "), or adaptive steps");
  }
  throw SolveError(
      "the run cannot get past " + when + ", where u spans [" + to_text(history.now.span.low) +
      ", " + to_text(history.now.span.high) + "]: " + cause +
      ". The solution seems to blow up there; end earlier, or check the source and boundary data");
}

void Solver::Implementation::accept(const Attempt& attempt, const Survey& after,
                                    const Inflow& inflow) {
  std::swap(u, next);
  Statistics& statistics = history.statistics;
  ++statistics.steps;
  statistics.last_step = attempt.size;
  statistics.integrator = attempt.scheme;
  statistics.mass.boundaries += inflow.boundaries;
  statistics.mass.sources += inflow.sources;
  history.before = history.now.span;
  history.now = after;
  history.ever = history.ever.with(after.span).with(attempt.data);
  const double initial_mean =
      statistics.mass.initial / (mesh.layout.total_cells() * mesh.layout.cell_volume());
  history.largest_variation =
      std::max({history.largest_variation, after.variation, std::abs(after.mean - initial_mean)});
}

bool Solver::Implementation::try_step(const Attempt& attempt, double limit) {
  const int order = estimate_order(attempt.scheme);
  Measures change{};
  double ratio = 0;
  try {
    system.begin_attempt(attempt.size);
    take_step(
        attempt.scheme, system, work,
        {history.time, attempt.size, u.data(), next.data(), error.data(), attempt.solve_tolerance});
    change = measure(mesh.vectors(), difference(next.data(), u.data()));
    if (!change.finite()) throw StepFailure("a value is not finite");
    if (policy.adaptive()) ratio = error_ratio(attempt, change);
  } catch (const StepFailure& failure) {
    if (!policy.adaptive()) fail(attempt, failure.what());
    ratio = HUGE_VAL;
  }
  if (!(ratio <= 1)) {
    ++history.statistics.rejected_steps;
    history.controller.reject(attempt.size, ratio, order);
    return false;
  }

  const Inflow inflow = system.close_ledger();
  // A Krylov solve keeps the mass only to its tolerance.
  if (is_exponential(attempt.scheme))
    restore_mass(change, inflow, 100 * attempt.solve_tolerance, {});
  if (std::isfinite(problem.bounds.lower) || std::isfinite(problem.bounds.upper)) {
    enforce_bounds(mesh, problem.bounds, u.data(), next.data(), work.vector(0), work.vector(1));
  }
  const double still = active.skipping() ? policy.still_change(attempt.data, attempt.size) : 0;
  if (!active.confirm(u.data(), next.data(), still)) return false;
  if (still > 0 && policy.adaptive()) {
    restore_mass(measure(mesh.vectors(), difference(next.data(), u.data())), inflow, still,
                 problem.bounds);
  }

  const Survey after = survey(mesh, next.data(), history.now.mean);
  check_stability(attempt, after);
  try {
    system.equation().require_inside_domains(
        after.span, 0.15 * history.ever.with(after.span).with(attempt.data).width());
  } catch (const SolveError& failure) {
    if (!policy.adaptive()) fail(attempt, failure.what());
    throw SolveError("in the step from t = " + to_text(history.time) + ", " + failure.what());
  }
  if (policy.adaptive()) history.controller.accept(attempt.size, ratio, order, attempt.lands);
  history.time = attempt.lands ? limit : history.time + attempt.size;
  accept(attempt, after, inflow);
  return true;
}

void Solver::Implementation::step(double limit) {
  if (active.nothing_moves()) history.time = limit;
  if (history.time == limit) return;
  const ProfilingRegion region("etdweno::solver::step");
  constexpr int max_attempts = 200;
  for (int attempts = 1;; ++attempts) {
    const Attempt attempt = plan(limit);
    if (attempts > max_attempts ||
        (!attempt.lands && !(attempt.size > 8 * DBL_EPSILON * std::abs(history.time)))) {
      fail(attempt, "the step fell to " + to_text(attempt.size));
    }
    const bool accepted = try_step(attempt, limit);
    publish_statistics();
    if (accepted) return;
  }
}

void Solver::Implementation::publish_statistics() {
  Statistics& statistics = history.statistics;
  statistics.rhs_evaluations +=
      system.evaluations - std::exchange(counted_evaluations_, system.evaluations);
  statistics.operator_applications +=
      system.products() - std::exchange(counted_products_, system.products());
  statistics.min = history.now.span.low;
  statistics.max = history.now.span.high;
  statistics.mass.current =
      history.now.mean * mesh.layout.total_cells() * mesh.layout.cell_volume();
  history.margin = active.skipping() ? active.margin() : 0;
}

}  // namespace etdweno
