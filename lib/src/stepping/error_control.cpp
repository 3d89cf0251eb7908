#include "stepping/error_control.hpp"

#include <algorithm>
#include <cfloat>

#include "discretisation/tuning.hpp"
#include "physics/timeline.hpp"
#include "physics/tuning.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

double smallest_size(Span values) {
  return values.holds(0) ? 0 : std::min(std::abs(values.low), std::abs(values.high));
}

double ErrorControl::size(Span data) const {
  // Constant initial data next to a different boundary value are about to vary over a cell or so.
  const double from_walls = (data.width() - history_.now.span.width()) / longest_side_;
  return std::max({history_.now.variation, from_walls, least_size * history_.largest_variation,
                   traits_.least_size});
}

double ErrorControl::allowed_error(double size, double inherited) const {
  if (options_.tolerance) return *options_.tolerance * size;
  const double of_grid = std::max(error_per_roughness * history_.now.roughness, inherited);
  return std::max(std::min(of_grid, loosest_default * size), options_.min_tolerance * size);
}

double ErrorControl::relative_tolerance() const {
  return options_.relative_tolerance.value_or(
      traits_.hinges_on_small_values ? default_relative_tolerance : 0);
}

double ErrorControl::absolute_tolerance() const {
  const double floor = std::max(floor_per_smallest * smallest_size(history_.initial_data),
                                DBL_EPSILON * history_.ever.magnitude());
  return options_.absolute_tolerance.value_or(relative_tolerance() * floor);
}

// No cell changes by more than about the range times the cube root of the tolerance, which is where
// a third-order estimate starts to matter. Too long a step costs far more than a few short ones.
double ErrorControl::first_step(double fastest) const {
  const double own = size(history_.all_data);
  if (!(own > 0)) return step_from_constant * run_.width();
  const double step = first_step_factor * std::cbrt(allowed_error(own) / own) *
                      std::max(history_.all_data.width(), own) / fastest;
  return std::min(step, longest_blind_step * run_.width());
}

NewtonTolerance ErrorControl::solve_tolerance(const FieldPlan& field, double share, double growth,
                                              double t) const {
  NewtonTolerance solves;
  solves.most =
      share * field.allowed * std::max(std::exp(-growth * (run_.high - t)), amplified_solve_share);
  solves.of_correction = share * options_.tolerance.value_or(options_.min_tolerance);
  solves.relative = share * relative_tolerance();
  solves.absolute = share * (absolute_tolerance() + field.negligible);
  return solves;
}

NewtonTolerance ErrorControl::with_options(NewtonTolerance chosen, double size) const {
  if (options_.krylov_tolerance) {
    chosen.most = *options_.krylov_tolerance * size;
    chosen.of_correction = *options_.krylov_tolerance;
  }
  chosen.least = std::min(
      chosen.most, newton_reduction * options_.tolerance.value_or(options_.min_tolerance) * size);
  // A field that has been zero throughout has no other size yet.
  if (history_.ever.magnitude() == 0) chosen.of_solution = chosen.of_correction;
  return chosen;
}

double ErrorControl::estimate_weight(const StepPlan& plan, const Rates& rates,
                                     double spectral_radius) const {
  if (plan.implicit()) {
    if (plan.dirk_order == 2) return sdirk_estimate_weight;
    // At a front the error is the grid's. Elsewhere a source may amplify that of a step until the
    // end.
    return rates.wet ? std::min(std::exp(rates.growth * (run_.high - plan.start)),
                                amplified_implicit_weight)
                     : 1;
  }
  if (plan.integrator != Integrator::rkc || !rates.changes_phase)
    return plan.traits().estimate_weight;
  // Each cell that melts leaves an error in the stiff modes, which later steps damp.
  return 1 / (1 + melt_damping * plan.size * spectral_radius);
}

// Constant data give no size to measure an error against. A field may then rise as a power of t,
// for which the error stays a fixed fraction of the change however short the step is.
bool ErrorControl::skips_error_test(const StepPlan& plan, const FieldPlan& field) const {
  if (field.size != 0 || plan.size > 2 * step_from_constant * run_.width()) return false;
  // An L-stable step cannot overshoot a state that the diffusion holds.
  if (!traits_.sources_follow_u && (plan.implicit() || traits_.reads_fields)) return true;
  // In a very long run, even the first step may be longer than u takes to settle.
  const Span clock{
      0, (traits_.sources_follow_u || traits_.driven ? 1 : deepest_search) * run_.width()};
  return plan.size <= shortest_excused_step *
                          clock_resolution(plan.start - (traits_.driven ? 0 : run_.low), clock);
}

double ErrorControl::error_ratio(const StepPlan& plan, const FieldPlan& field,
                                 const StepMeasures& measures, double weight) const {
  const double estimate = weight * measures.error + measures.overrun;
  if (!std::isfinite(estimate)) return HUGE_VAL;
  if (estimate == 0 || skips_error_test(plan, field)) return 0;
  const double scale = std::max(field.size, measures.change);
  double allowed = allowed_error(scale, field.inherited);
  if (plan.implicit() && !options_.tolerance) {
    // A front that stands still loosens the tolerance everywhere, and nothing else limits a DIRK
    // step. So it may also err by only a fraction of its own change. But it need not follow each
    // cell that fills.
    allowed = std::min(allowed, error_per_change * weight * measures.change +
                                    (traits_.storage_bends ? error_at_kinks * scale : 0));
    // A thin layer at a wall has little variation, but is the start of a change as large as the
    // wall's.
    allowed = std::max(
        allowed, options_.min_tolerance * std::max(scale, size_per_wall_range * field.wall_range));
  }
  const double rounding = newton_rounding * DBL_EPSILON * field.data.magnitude() +
                          (plan.traits().errs_locally() ? field.rounding : 0);
  // One bad cell does not move a mean. It is likeliest in an exponential step, whose Jacobian is
  // frozen.
  const double in_one_cell = (plan.traits().exponential() ? allowed_undershoot : domain_slack) *
                             std::max({history_.ever.with(field.data).width(), field.size,
                                       longest_side_ * measures.change});
  return std::max(
      estimate / (allowed + field.negligible + rounding),
      std::min(weight, 1.0) * measures.largest_error / (in_one_cell + field.negligible + rounding));
}

double ErrorControl::divergence_ratio(const FieldPlan& field, const StepMeasures& measures) const {
  if (!std::isfinite(measures.error)) return HUGE_VAL;
  return field.size == 0
             ? 0
             : measures.error / (escape_margin * std::max(field.size, history_.ever.width()));
}

}  // namespace etdweno::detail
