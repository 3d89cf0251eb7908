// The steady state of a linear problem with one field, by one solve of F = 0.
#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/scheme.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "integrators/stage_equation.hpp"

namespace etdweno::detail {

// Whether the problem is linear, nothing grows, and every cell is linked to a loss.
bool FiniteVolumeScheme::has_one_steady_state(double t, const double* u) {
  const FiniteVolumeField& field = system_->fields[0];
  const Problem& problem = field.problem;
  const MediumTerms& terms = field.terms;
  const Metrics& metrics = system_->metrics;
  if (!system_->matrix->scalar || !field.linear() || field.driven() || !terms.diffuses() ||
      terms.convects() || has_an_end(field.bounds) || field.may_be_divided())
    return false;
  const Lease values = mesh.scratch.lease();
  for (const Term& term : terms.diffusivity) {
    term.value(execution, metrics.centres(), t, u, values);
    if (!(measure_inside(metrics, from(values.data())).min > 0)) return false;
  }
  if (terms.potential && !(measure_inside(metrics, from(field.inner->potential_slope())).min > 0))
    return false;
  const FiniteVolumeMatrix::Slopes& slopes = system_->matrix->slopes[0];
  const BlockSpeeds speeds =
      find_speeds(metrics, system_->matrix->whole.blocks[0],
                  {slopes.walls.data(), slopes.sources.data(), nullptr, field.storage->units(), 0},
                  field.storage->typical(), u, 0)
          .get();
  // A mask may leave islands, each of which needs a loss of its own.
  const Boundary& rim = problem.boundary.rim;
  return speeds.decay > 0 && speeds.growth == 0 &&
         (!problem.grid.inside || (rim.type == Boundary::Type::dirichlet && rim.parts.empty()) ||
          is_connected(metrics));
}

// The system has been prepared at (t, u).
std::optional<Scheme::SteadyState> FiniteVolumeScheme::solve_steady(
    double t, double* u, double* next, const NewtonTolerance& tolerance, double least) {
  if (!has_one_steady_state(t, u)) return std::nullopt;
  FiniteVolumeField& field = system_->fields[0];
  assign(work_.space, next, from(u));
  const Lease last_correction = work_.lease();
  try {
    StageEquation equation(*system_, work_, {tolerance}, false, t, u, HUGE_VAL);
    assign(work_.space, last_correction, from(equation.solve_for(t, nullptr, 1, next)));
    assign(work_.space, next, from(next).plus(1, last_correction));
  } catch (const StepFailure&) {
    return std::nullopt;
  }

  // -F' w = storage(u) - storage(next) gives w, the integral of u(t) - next over all time. That
  // tells how long u takes to settle, and what the source gives meanwhile.
  const double accuracy = options.tolerance.value_or(options.min_tolerance);
  const Lease lost = work_.lease();
  const Lease integral = work_.lease();
  field.storage->values(next, lost);
  assign(work_.space, lost, difference(stored(u), lost));
  const Array& source_losses = system_->matrix->slopes[0].sources;
  system_->stage_matrix().solver().solve(1, lost, integral,
                                         source_losses ? accuracy : settling_time_accuracy, {0});
  const double distance = measure(work_.space, difference(next, u)).largest();
  const double lag = distance > 0 ? measure(work_.space, from(integral)).largest() / distance : 0;

  SteadyState steady{std::max(-std::log(accuracy) * lag, least), {}};
  // The last evaluation, with its correction, is that of the steady state.
  field.clear_ledger();
  system_->tally(steady.duration);
  system_->tally_change(steady.duration, last_correction);
  system_->tally_change(1, integral);
  field.close_accounts();
  Inflow& inflow = steady.budget.inflow = field.ledger.close();
  const double gained = -integrate(from(lost)).sum;
  if (field.patches.empty()) inflow.sources = gained;
  inflow.boundaries = gained - inflow.sources;
  const double moved = std::abs(inflow.boundaries) + std::abs(inflow.sources);
  steady.budget.flows = field.ledger.apportion(inflow);
  steady.budget.rounding = 8 * DBL_EPSILON * (integrate(from(stored(u))).absolute_sum + moved);
  return steady;
}

}  // namespace etdweno::detail
