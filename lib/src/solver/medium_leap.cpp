#include "control/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "solver/medium_engine.hpp"

namespace etdweno::detail {

// A linear problem in which every cell is linked to a loss, and nothing grows.
bool MediumEngine::has_one_steady_state() {
  const Metrics& metrics = system_.metrics;
  const MediumTerms& terms = system_.terms;
  if (!terms.diffuses() || terms.convects() || driven() || !options.breaks.empty() ||
      options.max_step || std::isfinite(problem.bounds.lower) ||
      std::isfinite(problem.bounds.upper))
    return false;
  const Span data = history.now.span.with(system_.dirichlet_span(history.time));
  if (!system_.linear() || system_.prepare({history.time, history.time}, u.data(), data,
                                           {history.all_data, history.ever})
                                   .growth > 0)
    return false;
  for (const Term& term : terms.diffusivity) {
    term.value(execution, metrics.centres(), history.time, u.data(), next_.data());
    if (!(measure_inside(metrics, from(next_.data())).min > 0)) return false;
  }
  if (terms.potential && !(measure_inside(metrics, from(system_.inner->potential_slope())).min > 0))
    return false;
  const Boundary& rim = problem.boundary.rim;
  // A mask may leave islands, each of which needs a loss of its own.
  return rates().decay > 0 &&
         (!problem.grid.inside || (rim.type == Boundary::Type::dirichlet && rim.parts.empty()) ||
          is_connected(metrics));
}

bool MediumEngine::leap() {
  if (!has_one_steady_state()) return false;
  const Metrics& metrics = system_.metrics;
  const double accuracy = options.tolerance.value_or(options.min_tolerance);
  const double share = mesh.layout.dimension == 1
                           ? line_leap_tolerance
                           : options.krylov_tolerance.value_or(leap_share * accuracy);
  const double relative = leap_share * policy_.relative_tolerance();
  const double floor = newton_rounding * DBL_EPSILON * history.ever.magnitude() + underflow;
  Newton newton(system_, work_,
                {floor, floor, share, relative, policy_.absolute_beside(relative), false}, 0);
  system_.storage->values(u.data(), stored_.data());
  assign(work_.space, next_.data(), from(u.data()));
  try {
    newton.solve(history.time, stored_.data(), 0, 1, next_.data());
  } catch (const StepFailure&) {
    return false;
  }
  const double steady_sources = system_.ledger.close().sources;

  // One more solve gives the integral of u - next over all time, and so how long u takes to settle.
  double* lost = work_.vector(0);
  system_.storage->values(next_.data(), lost);
  assign(work_.space, lost, difference(stored_.data(), lost));
  system_.matrix->solve(lost, error_.data(),
                        system_.terms.source.depends_on().u ? accuracy : settling_time_accuracy);
  const double distance = measure(work_.space, difference(next_.data(), u.data())).largest();
  const double lag =
      distance > 0 ? measure(work_.space, from(error_.data())).largest() / distance : 0;
  const double duration = std::max(-std::log(accuracy) * lag, history.watch.crossing_time);
  Conserved kept;
  kept.inflow.sources = duration * steady_sources -
                        dot(work_.space, error_.data(), system_.matrix->source_losses.data());
  const double gained = -integrate(metrics, from(lost)).sum;
  kept.inflow.boundaries = gained - kept.inflow.sources;
  if (system_.patches.empty()) kept.inflow = {0, gained};
  kept.rounding = 4 * DBL_EPSILON * integrate(metrics, from(stored_.data())).absolute_sum;

  history.statistics.integrator = Integrator::esdirk;
  accept(kept, history.time + duration, history.now.span);
  history.watch.resting_from = history.time - problem.start;
  history.watch.horizon = std::max(history.watch.horizon, 2 * history.watch.resting_from);
  history.watch.steady = 1;
  return true;
}

}  // namespace etdweno::detail
