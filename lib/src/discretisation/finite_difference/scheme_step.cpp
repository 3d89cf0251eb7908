// How the paper's scheme takes a step, and then keeps its bounds and its mass.
#include <cfloat>

#include "discretisation/finite_difference/fluxes/bounds.hpp"
#include "discretisation/finite_difference/scheme.hpp"
#include "discretisation/tuning.hpp"

namespace etdweno::detail {
namespace {

[[noreturn]] void throw_open_budget() {
  throw StepFailure(StepFailure::Cause::mass_budget, "the mass budget does not close");
}

}  // namespace

void FiniteDifferenceScheme::prepare(Span times, double dt, double* u,
                                     const std::vector<Ranges>& ranges) {
  system_->keep_within(times);
  system_->prepare(times.low, dt, u, ranges[0]);
  system_->begin_attempt(0);
}

void FiniteDifferenceScheme::test_instability(double t, double* u) {
  if (system_->stage_matrix().setup(t, u, run_.width())) system_->clear_instability();
}

void FiniteDifferenceScheme::start_step(const StepPlan& plan, Span times) {
  system_->terms().always_form_fluxes = plan.implicit();
  // An implicit step reaches every wet cell, so the margin would only double again and again.
  // Variations share its matrix, and so must sweep the same cells.
  if (plan.implicit() && (rates(0).wet || plan.varied)) active_->stop();
  system_->keep_within(times);
  system_->begin_attempt(plan.size);
}

void FiniteDifferenceScheme::take_step(const StepPlan& plan, Span times, Step step,
                                       const FieldHistories& /*histories*/) {
  start_step(plan, times);
  plan.traits().take_step(plan.integrator, *system_, work_, step);
  change_ = measure(mesh.vectors(), difference(step.next, step.u));
  if (!change_.finite()) throw StepFailure(StepFailure::Cause::not_finite, "a value is not finite");
}

StepMeasures FiniteDifferenceScheme::measure_step(int /*field*/, const StepPlan& plan,
                                                  const Step& step) {
  const double cells = mesh.layout.total_cells();
  if (step.error == nullptr) return {change_.absolute_sum / cells};
  const Measures errors = measure(mesh.vectors(), from(step.error));
  return {change_.absolute_sum / cells, errors.absolute_sum / cells,
          system_->terms().source.overrun(step.u, step.next, plan.size) / cells, errors.largest()};
}

// What the sum of u lacks after a step, by the ledger.
double FiniteDifferenceScheme::mass_defect(const Measures& change, const Inflow& inflow) const {
  const double defect =
      (inflow.boundaries + inflow.sources) / mesh.layout.cell_volume() - change.sum;
  return std::abs(defect) <= 8 * DBL_EPSILON * change.absolute_sum ? 0 : defect;
}

// A cell that has never changed by more than this in a step may be skipped.
double FiniteDifferenceScheme::still_change(const StepPlan& plan) const {
  // A source that grows with u can amplify the faintest trace, as at a Fisher front.
  if (!active_->skipping() || system_->equation().source.depends_on().u) return 0;
  const FieldPlan& field = plan.fields[0];
  const double unnoticed =
      plan.adaptive && !plan.varied ? skipped_error * field.allowed * plan.size / run_.width() : 0;
  return std::max(unnoticed, fixed_still_change * field.data.width());
}

void FiniteDifferenceScheme::keep_bounds(const StepPlan& plan, const Step& step,
                                         StepBudget& budget) {
  const Bounds& bounds = problem().bounds;
  if (!std::isfinite(bounds.lower) && !std::isfinite(bounds.upper)) return;
  const Lease room = work_.lease();
  const Lease share = work_.lease();
  const double added = enforce_bounds(mesh, bounds, step.u, step.next, room, share);
  if (added == 0) return;
  const FieldPlan& field = plan.fields[0];
  const bool slight = std::abs(added) <= field.allowed * mesh.layout.total_cells();
  // Newton's method may have found a root beyond the bound.
  if (!slight && field.size > 0 && plan.adaptive && plan.implicit()) throw_open_budget();
  // A step that empties the whole box may draw a little more than there was, which was never taken.
  // Any other way out of the bounds is left for the budget to show.
  if (!(slight || rates(0).steep.rate > 0)) return;
  Inflow& inflow = budget.inflow;
  const bool by_source = inflow.boundaries == 0 || added * (inflow.sources - inflow.boundaries) < 0;
  if (by_source && !problem().source) return;
  (by_source ? inflow.sources : inflow.boundaries) += added * mesh.layout.cell_volume();
  budget.adjusted += std::abs(added) * mesh.layout.cell_volume();
}

std::optional<std::vector<StepBudget>> FiniteDifferenceScheme::keep_mass(
    const StepPlan& plan, const Step& step, const FieldHistories& /*histories*/) {
  const FieldPlan& field = plan.fields[0];
  const double cells = mesh.layout.total_cells();
  StepBudget budget{system_->ledger().close()};
  const Inflow& inflow = budget.inflow;
  const auto repair = [&](double amount, const Bounds& bounds) {
    if (amount != 0) spread_over_moving_cells(mesh, bounds, step.u, amount, step.next);
    budget.repaired += std::abs(amount) * mesh.layout.cell_volume();
  };

  // Explicit and DIRK steps keep the mass by themselves, and a Krylov solve only to its tolerance.
  const double defect = mass_defect(change_, inflow);
  const bool rounding = std::abs(defect) <= field.rounding * cells;
  const bool closed = inflow.boundaries == 0 && inflow.sources == 0;
  // Over a very long step the ledger of an open box rounds worse than u does.
  const bool very_long = plan.size * system_->spectral_radius() > stiffest_repaired_step;
  if (plan.implicit() && closed && rounding) repair(defect, {});
  if (plan.traits().exponential() && (closed || !very_long || !rounding)) {
    const double explicable = defect_per_tolerance * step.solve_tolerance + field.rounding +
                              field.negligible + 1e-9 * change_.absolute_sum / cells;
    if (plan.adaptive && std::abs(defect) > explicable * cells) throw_open_budget();
    repair(defect, {});
  }
  keep_bounds(plan, step, budget);

  const double still = still_change(plan);
  if (!active_->confirm(step.u, step.next, still)) return std::nullopt;
  if (still > 0 && plan.adaptive) {
    const double traces =
        mass_defect(measure(mesh.vectors(), difference(step.next, step.u)), inflow);
    if (std::abs(traces) <= still * cells) repair(traces, problem().bounds);
  }
  budget.rounding = field.rounding * volume() +
                    4 * DBL_EPSILON * (std::abs(inflow.boundaries) + std::abs(inflow.sources));
  budget.flows = system_->ledger().apportion(budget.inflow);
  return {{budget}};
}

void FiniteDifferenceScheme::evaluate_for_results(double t, double* u) {
  const Lease rate = work_.lease();
  system_->terms().always_form_fluxes = true;
  system_->keep_within({t, t});
  system_->begin_attempt(0);
  system_->evaluate(t, u, 1, {}, rate);
}

std::vector<Flow> FiniteDifferenceScheme::take_flows(int /*field*/) {
  Ledger& ledger = system_->ledger();
  Inflow totals = ledger.close();
  std::vector<Flow> flows = ledger.apportion(totals);
  ledger.clear();
  return flows;
}

FieldMeasures FiniteDifferenceScheme::measure_field(int /*field*/, double* values,
                                                    const FieldHistory& history) {
  const SolutionNorms norms = measure_solution(mesh, values, history.now.mean);
  return {norms, norms.mean * mesh.layout.total_cells() * mesh.layout.cell_volume(), volume()};
}

}  // namespace etdweno::detail
