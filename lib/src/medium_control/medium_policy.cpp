#include "medium_control/medium_policy.hpp"

#include "control/tuning.hpp"
#include "discretisation/features.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "integrators/integrators.hpp"
#include "integrators/tuning.hpp"

namespace etdweno::detail {

int MediumAttempt::order_of_estimate() const {
  return implicit() ? estimate_order(order) : traits_of(scheme).estimate_order;
}

MediumPolicy::MediumPolicy(const Problem& problem, const Options& options, const MediumField& field,
                           const History& history)
    : Tolerance(options, field.metrics.mesh.layout, history, {problem.start, problem.end}),
      field_(field),
      fixed_step_(options.step) {
  for (int d = 0; options.cfl && d < layout_.dimension; ++d)
    fixed_step_ =
        std::min(fixed_step_.value_or(HUGE_VAL), *options.cfl * narrowest_cell(problem.grid, d));
}

double MediumPolicy::wanted_step() const {
  return std::min(fixed_step_.value_or(std::min(history_.controller.proposed, duration_)),
                  options_.max_step.value_or(HUGE_VAL));
}

double MediumPolicy::stable_step(Integrator scheme) const {
  const double convective = medium_courant / field_.rates().convection;
  const double radius = field_.radius();
  switch (traits_of(scheme).family) {
    case IntegratorTraits::Family::l_stable: return HUGE_VAL;
    case IntegratorTraits::Family::explicit_rk:
      return std::min(convective, explicit_stiffness / radius);
    case IntegratorTraits::Family::implicit_rk:
      return std::min(convective, implicit_stiffness / radius);
    case IntegratorTraits::Family::chebyshev:
      return std::min(convective, rkc_max_stiffness / radius);
    default: return std::min(convective, explicit_sink_stiffness / field_.rates().steep.rate);
  }
}

Integrator MediumPolicy::integrator(double dt, double unstable) const {
  if (options_.integrator != Integrator::automatic) return options_.integrator;
  if (!field_.storage->plain() || !adaptive()) return Integrator::esdirk;
  const MediumTerms& terms = field_.terms;
  const bool carried = terms.convects() || terms.drifts();
  const double stable = stable_step(Integrator::ssp_erk3);
  // A step that convection holds at this limit has a small error, and so grows out of it.
  const bool by_convection =
      stable * field_.rates().convection >= medium_explicit_share * medium_courant;
  if (carried && stable >= (by_convection ? medium_explicit_share : 1) * dt)
    return Integrator::ssp_erk3;
  const double stages = std::sqrt(usual_damping.cost * dt * field_.radius());
  // An implicit step errs alike in every cell, which unstable ground amplifies.
  if (unstable > 0 && layout_.dimension > 1) return Integrator::rkc;
  const bool cheap =
      stages <= most_cheap_stages(layout_.dimension) && field_.rates().steep.rate == 0;
  const bool steadied = !terms.drifts() && dt * field_.rates().convection < negligible_courant;
  return cheap && steadied ? Integrator::rkc : Integrator::esdirk;
}

ImplicitOrder MediumPolicy::implicit_order(double dt) const {
  const Storage& storage = *field_.storage;
  const SolutionNorms& now = history_.now;
  // The fourth order takes its first rate explicitly, which needs a capacity and some digits.
  if (field_.rates().steep.rate > 0 || dt * field_.radius() > stiffest_repaired_step ||
      !storage.has_capacity())
    return ImplicitOrder::second;
  const bool smooth = now.roughness < medium_smooth_roughness * now.variation;
  const bool tight =
      !adaptive() || allowed_error(1e-300 + now.variation) < medium_tight_tolerance * now.variation;
  return (field_.diffuses_linearly() || smooth) && tight ? ImplicitOrder::fourth
                                                         : ImplicitOrder::second;
}

double MediumPolicy::relative_tolerance() const {
  if (!adaptive()) return 0;
  return options_.relative_tolerance.value_or(
      field_.hinges_on_small_values() ? default_relative_tolerance : 0);
}

NewtonGoal MediumPolicy::newton_goal(const MediumAttempt& attempt) const {
  const double own = size(attempt.data);
  const double part = solve_share * newton_share_at_fronts;
  const double relative = relative_tolerance();
  NewtonGoal goal{newton_noise_share * allowed_error(own, 0),
                  part * allowed_error(own),
                  part * options_.tolerance.value_or(options_.min_tolerance),
                  part * relative,
                  part * (absolute_beside(relative) + attempt.negligible),
                  adaptive()};
  // The source amplifies what a solve leaves behind, for the rest of the run.
  goal.tolerance *= std::max(std::exp(-field_.rates().growth * duration_), amplified_solve_share);
  if (!adaptive() || options_.krylov_tolerance) {
    goal.share = options_.krylov_tolerance.value_or(medium_fixed_solve);
    goal.tolerance = goal.share * own;
  }
  const double floor =
      attempt.negligible + newton_rounding * DBL_EPSILON * attempt.data.magnitude();
  goal.least_tolerance = std::min(goal.least_tolerance, goal.tolerance) + floor;
  goal.tolerance += floor;
  return goal;
}

}  // namespace etdweno::detail
