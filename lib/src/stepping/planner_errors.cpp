// The errors that a planned step may make in each field, and those that its solves may leave.
#include <algorithm>

#include "discretisation/tuning.hpp"
#include "stepping/planner.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

bool Planner::is_rising(int field) const {
  const FieldHistory& history = state_.fields[field];
  return history.now.span.magnitude() >= (1 + near_rest) * history.before.magnitude();
}

void Planner::allow_errors(StepPlan& plan, const std::vector<Ranges>& ranges, double limit,
                           const double* u) {
  const double stiffness = plan.size * rules_.spectral_radius;
  for (int n = 0; n < scheme_.fields(); ++n) {
    FieldPlan& field = plan.fields.emplace_back();
    field.data = ranges[n].data;
    const FieldHistory& history = state_.fields[n];
    field.wall_range = std::max(ranges[n].walls.with({history.now.mean, history.now.mean}).width(),
                                history.all_data.width() - history.initial_data.width());
    field.size = control(n).size(field.data);
    field.inherited = error_per_patchiness * traits_[n].patchiness * field.size;
    field.allowed = control(n).allowed_error(field.size, field.inherited);
    field.rounding = DBL_EPSILON * (4 + stiffness) * field.data.magnitude() + underflow;
    // While a field rises from nothing, as in the tail of a pulse, what its data will bring sets
    // the scale. That is known only if they do not act through other fields.
    const bool from_nothing =
        state_.time == state_.last_switch || history.ever.width() == 0 || is_rising(n);
    const double coming = from_nothing && !traits_[n].sources_read_fields
                              ? schedule_.coming_change(n, {plan.start, limit}, plan.size)
                              : 0;
    // A sink may keep it at nothing, where it is only as exact as the sink's zone is thin.
    field.negligible = error_per_coming * coming + error_per_zone * scheme_.rates(n).steep.widest +
                       underflow + scheme_.amplified_rounding(n, u, field.data, plan.size);
  }
  if (scheme_.fields() > 1) inherit_errors(plan);
  for (FieldPlan& field : plan.fields) {
    field.allowed = std::min(field.allowed, guidance_.most_allowed);
    // The solves of a guided run are as exact as those of its guide, whatever its own grid.
    if (guided() && field.size > 0)
      field.allowed =
          std::min(field.allowed, step_at(guidance_.steps, plan.start).tolerance * field.size);
  }
  set_solve_tolerances(plan);
}

// A smooth field cannot be more exact than a front that drives it. So its default tolerance is
// loosened to the error that the others pass on to it over the step, up to its size times the
// loosest ratio of allowed error to size that any field has.
void Planner::inherit_errors(StepPlan& plan) const {
  std::vector<double> allowed;
  double loosest = 0;
  for (const FieldPlan& field : plan.fields) {
    allowed.push_back(field.allowed);
    if (field.size > 0) loosest = std::max(loosest, field.allowed / field.size);
  }
  const std::vector<double> passed = scheme_.passed_on(plan.size, allowed);
  const std::vector<double> coming = coming_from_reactions();
  for (int n = 0; n < scheme_.fields(); ++n) {
    FieldPlan& field = plan.fields[n];
    field.inherited += std::min(passed[n], loosest * field.size) + error_per_coming * coming[n];
    field.allowed = control(n).allowed_error(field.size, field.inherited);
  }
}

// A field that rises from zero at the end of a chain of reactions does so as a high power of the
// time. Its scale is then what the others will give it over the run.
std::vector<double> Planner::coming_from_reactions() const {
  std::vector<double> sizes;
  for (const FieldHistory& history : state_.fields) sizes.push_back(history.now.span.magnitude());
  std::vector<double> coming(sizes.size());
  for (int link = 0; link < scheme_.fields(); ++link) {
    for (int n = 0; n < scheme_.fields(); ++n) {
      if (state_.fields[n].initial_data.magnitude() > 0 || !is_rising(n)) continue;
      coming[n] = scheme_.yield_of_reactions(n, run_.width(), sizes);
      sizes[n] = std::max(sizes[n], coming[n]);
    }
  }
  return coming;
}

// The most that a solve of a step that is not DIRK may err by, per size. Lanczos's method amplifies
// rounding until it is as large as the solve's tolerance, so results jitter by that much as a
// parameter changes.
double Planner::krylov_limit(const StepPlan& plan) const {
  if (guidance_.has_variations) return krylov_for_derivatives;
  if (guided()) return step_at(guidance_.steps, plan.start).solve_tolerance;
  const Options& options = scheme_.options;
  const bool is_default =
      plan.adaptive && options.integrator == Integrator::automatic && !options.krylov_tolerance;
  return is_default && scheme_.mesh.layout.total_cells() <= most_cells_for_smooth_solves
             ? smooth_krylov
             : HUGE_VAL;
}

void Planner::set_solve_tolerances(StepPlan& plan) const {
  for (int n = 0; n < scheme_.fields(); ++n) {
    FieldPlan& field = plan.fields[n];
    const FieldHistory& history = state_.fields[n];
    NewtonTolerance& solves = field.solves;
    solves = plan.adaptive
                 ? control(n).solve_tolerance(field, plan.implicit() ? newton_share : solve_share,
                                              scheme_.rates(n).growth, plan.start)
                 : scheme_.fixed_step_tolerance(history, field.size, wanted_step());
    // A Krylov solve errs alike in all cells, so the smallest value sets its relative tolerance.
    if (!plan.implicit() && solves.relative > 0)
      solves.most = std::min(solves.most,
                             solves.relative * smallest_size(history.now.span) + solves.absolute);
    solves = control(n).with_options(solves, field.size);
    if (!plan.implicit()) {
      const double limit = krylov_limit(plan) * field.size;
      if (!(field.size > 0 && limit < solves.most)) continue;
      // The products go with the root of the digits that they gain.
      plan.needed_products = std::sqrt(std::max(std::log(field.size / solves.most), 1.0) /
                                       std::log(field.size / limit));
      solves.most = limit;
      continue;
    }
    const double floor = field.negligible + newton_rounding * DBL_EPSILON * field.data.magnitude();
    solves.least += floor;
    solves.most += floor;
  }
}

}  // namespace etdweno::detail
