#include "medium_control/field_judge.hpp"

#include <algorithm>
#include <cfloat>

#include "control/tuning.hpp"
#include "discretisation/finite_difference/fluxes/diffusion.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "integrators/integrators.hpp"

namespace etdweno::detail {
namespace {

Rise rise_of(const MediumField& field, const MediumAttempt& attempt) {
  Dependence on = field.terms.transport_depends_on().with(field.terms.source.depends_on());
  for (const Patch& patch : field.patches) on = on.with(patch.value.depends_on());
  return {field.sources_follow_u(), field.driven(), on.reads_fields(), attempt.implicit()};
}

}  // namespace

Span FieldJudge::span_of(const double* values) const {
  const Measures all = measure_inside(field_.metrics, from(values));
  return {all.min, all.max};
}

SolutionNorms FieldJudge::measure_norms(const FieldArrays& at, double previous_mean) {
  const double* values = at.u;
  Mesh& mesh = field_.metrics.mesh;
  const Metrics& metrics = field_.metrics;
  double* levels = work_.vector(0);
  const Span own = span_of(values);
  field_.storage->fit_to_range(history_.ever.with(own));
  field_.storage->values(values, at.stored);
  field_.storage->levels(values, at.stored, levels);
  add_constant(work_.space, levels, levels, -previous_mean);
  const Measures offsets = measure_inside(metrics, from(levels));
  for (int d = 0; d < mesh.layout.dimension; ++d) mesh.ghosts.fill_halos(levels, d, mesh.reach());
  const double* mask =
      metrics.cell_count < mesh.layout.total_cells() ? metrics.volume.data() : nullptr;
  double rough = roughness(mesh, levels, mesh.reach(), mask);
  if (!field_.keeps_its_order())
    rough = std::max(rough, second_order_share * roughness(mesh, levels, 1, mask));
  const bool level = offsets.max == offsets.min;
  return {own, previous_mean + (level ? offsets.max : offsets.sum / metrics.cell_count),
          offsets.absolute_sum / metrics.cell_count,
          rough * mesh.layout.total_cells() / metrics.cell_count};
}

void FieldJudge::measure_start(const FieldArrays& at) {
  history_.now = measure_norms(at, history_.now.span.low);
  if (history_.now.variation > 0) history_.now = measure_norms(at, history_.now.mean);
  history_.largest_variation = history_.smooth_variation = history_.now.variation;
}

void FieldJudge::measure_mass(const FieldArrays& at) {
  field_.storage->fit_to_range(history_.ever);
  field_.storage->values(at.u, at.stored);
  history_.statistics.mass.current = integrate(field_.metrics, from(at.stored)).sum;
}

Span FieldJudge::data_span(Span times) {
  Span walls = field_.dirichlet_span(times.low);
  if (field_.driven())
    walls =
        walls.with(field_.dirichlet_span(times.middle())).with(field_.dirichlet_span(times.high));
  history_.all_data = history_.all_data.with(walls);
  return history_.now.span.with(walls);
}

double FieldJudge::rounding_of_levels(const FieldArrays& at, Span data) {
  if (field_.storage->levels_are_u()) return 0;
  field_.storage->values(at.u, at.stored);
  const double part = newton_rounding * DBL_EPSILON;
  assign(work_.space, at.next, from(at.u).plus(data.middle() < 0 ? -part : part, at.u));
  return mean_change(at);
}

Step FieldJudge::step_of(const FieldArrays& at, const MediumAttempt& attempt) const {
  // A fixed step that is not implicit needs its estimate too, to tell that it has diverged.
  Step step{history_.time,
            attempt.size,
            at.u,
            at.next,
            policy_.adaptive() || !attempt.implicit() ? at.error : nullptr,
            policy_.newton_goal(attempt).tolerance,
            field_.rates().unstable > 0 || field_.rates().steep.rate > 0};
  // What rounding does to u in the stages of a stiff explicit step.
  if (!attempt.implicit())
    step.negligible = DBL_EPSILON * attempt.size * field_.radius() * attempt.data.magnitude();
  return step;
}

double FieldJudge::mean_change(const FieldArrays& at) {
  const Storage& storage = *field_.storage;
  Combination change = difference(at.next, at.u);
  if (!storage.levels_are_u()) {
    storage.values(at.next, work_.vector(0));
    storage.levels(at.next, work_.vector(0), work_.vector(0));
    storage.levels(at.u, at.stored, work_.vector(1));
    change = difference(work_.vector(0), work_.vector(1));
  }
  return measure_inside(field_.metrics, change).absolute_sum / field_.metrics.cell_count;
}

double FieldJudge::error_ratio(const FieldArrays& at, const MediumAttempt& attempt, double moved,
                               double overrun) {
  if (attempt.implicit() && !policy_.adaptive()) return 0;
  const Metrics& metrics = field_.metrics;
  const double mean =
      measure_inside(metrics, from(attempt.implicit() ? at.level_error : at.error)).absolute_sum /
      metrics.cell_count;
  const double size = policy_.size(attempt.data);
  const double scale = std::max(size, moved);
  if (!policy_.adaptive())
    return mean / (escape_margin * std::max(size, size == 0 ? HUGE_VAL : history_.ever.width()));

  const double weight =
      attempt.implicit() ? medium_estimate_weight : traits_of(attempt.scheme).estimate_weight;
  const double estimate = weight * mean + overrun;
  if (estimate == 0 ||
      (std::isfinite(estimate) &&
       policy_.excuses(size, attempt.size, estimate, moved, rise_of(field_, attempt))))
    return 0;
  const double slack = attempt.negligible + step_of(at, attempt).negligible +
                       newton_rounding * DBL_EPSILON * attempt.data.magnitude();
  const double ratio =
      estimate /
      (policy_.allowed_error(scale, attempt.implicit() ? weight * moved : HUGE_VAL) + slack);
  const double relative = policy_.relative_tolerance();
  if (relative == 0) return ratio;
  return std::max(ratio, relative_error(field_.metrics.mesh, at.error, at.u, at.next, relative,
                                        policy_.absolute_beside(relative) + attempt.negligible));
}

bool FieldJudge::overshoots(const MediumAttempt& attempt, Span after) const {
  const Span seen = history_.ever.with(attempt.data);
  const double rounding = 1e-9 * after.magnitude();
  if (!policy_.adaptive())
    return field_.obeys_maximum_principle() &&
           !attempt.data.widened(escape_margin * seen.width() + rounding).holds(after);
  const Span allowed =
      field_.obeys_maximum_principle() ? attempt.data : Span{bounds_.lower, bounds_.upper};
  return seen.width() > 0 && !allowed
                                  .widened(largest_overshoot * seen.with(after).width() +
                                           field_.rates().steep.widest + rounding)
                                  .holds(after);
}

double FieldJudge::owed() const {
  const double remainder = history_.statistics.mass.remainder();
  return std::abs(remainder) > history_.mass_rounding / 2 ? -remainder : 0;
}

void FieldJudge::accept(const FieldArrays& at, const Conserved& kept, Span data) {
  history_.ever = history_.ever.with(data);
  history_.before = history_.now.span;
  history_.now = measure_norms(at, history_.now.mean);
  history_.ever = history_.ever.with(history_.now.span);

  MassBudget& mass = history_.statistics.mass;
  mass.boundaries += kept.inflow.boundaries;
  mass.sources += kept.inflow.sources;
  mass.repaired += kept.repaired;
  mass.current = integrate(field_.metrics, from(at.stored)).sum;
  const double risen = std::abs(mass.current - mass.initial) /
                       (field_.storage->typical() * field_.metrics.total_volume);
  history_.largest_variation = std::max(
      {history_.largest_variation, history_.now.variation, std::min(risen, history_.ever.width())});
}

}  // namespace etdweno::detail
