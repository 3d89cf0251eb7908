#include "solver/medium_checks.hpp"

#include "control/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "physics/resolution.hpp"
#include "portable/text.hpp"
#include "solver/field_transfer.hpp"

namespace etdweno::detail {

std::string MediumChecks::place_of_fault(const double* field) const {
  select_inside(field_.metrics, field, 0, work_.vector(0));
  return first_non_finite(field_.metrics.mesh, work_.vector(0), &problem_.grid);
}

void MediumChecks::require_not_negative(const Term& term, const std::string& fault,
                                        const Evaluation& evaluate, const double* u,
                                        double slack) const {
  const VectorSpace& cells = work_.space;
  double* values = work_.vector(1);
  evaluate(u, values);
  const Measures all = measure_inside(field_.metrics, from(values));
  if (std::isnan(all.sum))
    throw InputError(term.name + " is not finite" + place_of_fault(values), term.key);
  const double rounding = 1e-12 * std::min(std::max(all.max, 0.0), DBL_MAX);
  if (all.min >= -rounding) return;
  double* shifted = work_.vector(0);
  double* others = work_.vector(2);
  for (const double shift : {-slack, slack}) {
    add_constant(cells, shifted, u, shift);
    evaluate(shifted, others);
    keep_larger(cells, others, values);
  }
  add_constant(cells, values, values, rounding);
  if (measure_inside(field_.metrics, from(values)).min >= 0) return;
  // Zero where it is sound, and then infinite where it is not.
  clip_finite(cells, {-1, 0}, values);
  for (int twice = 0; twice < 3; ++twice) assign(cells, values, scaled(1e300, values));
  throw InputError(
      term.name + fault + place_of_fault(values) + "; such a problem has no stable solution",
      term.key);
}

void MediumChecks::require_sound_terms(double t, const double* u, double slack,
                                       bool at_start) const {
  const Points centres = field_.metrics.centres();
  const Execution& execution = work_.space.execution;
  const MediumTerms& terms = field_.terms;
  for (const Term& term : terms.diffusivity) {
    const Dependence on = term.depends_on();
    if (!at_start && !on.u && !on.time && !on.reads_fields()) continue;
    require_not_negative(
        term, " is negative",
        [&](const double* y, double* out) { term.value(execution, centres, t, y, out); }, u, slack);
  }
  if (terms.potential && (at_start || (terms.drifts() && !field_.potential_is_linear()))) {
    require_not_negative(
        terms.potential, " falls as u rises",
        [&](const double* y, double* out) { terms.potential.slope(execution, centres, t, y, out); },
        u, slack);
  }
  const Storage& storage = *field_.storage;
  if (!storage.plain() && (at_start || !storage.linear())) {
    require_not_negative(
        storage.given, problem_.storage ? " has a negative capacity" : " is negative",
        [&](const double* y, double* out) { storage.raw_capacities(y, out); }, u, slack);
  }
  if (!at_start) return;
  for (const Term* term : {&storage.given, &terms.potential, &terms.source}) {
    if (!*term) continue;
    term->value(execution, centres, t, u, work_.vector(1));
    if (!measure_inside(field_.metrics, from(work_.vector(1))).finite())
      throw InputError(
          term->name + " is not finite on the initial data" + place_of_fault(work_.vector(1)),
          term->key);
  }
}

void MediumChecks::require_sound_result(double t, const double* next, Span data) const {
  const Measures all = measure_inside(field_.metrics, from(next));
  const Span after{all.min, all.max};
  const double width = history_.ever.with(data).with(after).width();
  try {
    const double slack =
        domain_slack * width + field_.rates().steep.widest + 1e-12 * after.magnitude();
    field_.terms.require_inside_domains(after, slack);
    require_inside(field_.storage->given, after, slack);
    require_sound_terms(t, next, slack, false);
  } catch (const std::exception& fault) {
    throw SolveError("in the step from t = " + to_text(history_.time) + ", " + fault.what());
  }
}

Errors MediumChecks::errors(const Function& exact, const double* u) const {
  double* gap = work_.vector(0);
  Term(exact).value(work_.space.execution, field_.metrics.centres(), history_.time, nullptr, gap);
  assign(work_.space, gap, difference(u, gap));
  const Measures gaps = integrate(field_.metrics, from(gap));
  if (!gaps.finite() || gaps.largest() < DBL_MIN) return {gaps.absolute_sum};
  const double squares = integrate(field_.metrics, scaled(1 / gaps.largest(), gap)).square_sum;
  return {gaps.absolute_sum, gaps.largest() * std::sqrt(squares), gaps.largest()};
}

void MediumChecks::check_periodic_sides(double level) {
  const Term potential = field_.terms.potential.at_level(level);
  if (!potential.depends_on().position || potential.depends_on().reads_fields()) return;
  Mesh& mesh = field_.metrics.mesh;
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    if (!mesh.layout.periodic[d]) continue;
    double* values = work_.vector(0);
    potential.value(mesh.execution, field_.metrics.centres(), 0, values, values);
    mesh.ghosts.fill_halos(values, d, 1);
    const double usual =
        measure(mesh.whole(), difference(values, values - mesh.layout.stride[d])).absolute_sum /
        mesh.layout.total_cells();
    const Probe probe(mesh.execution, mesh.layout);
    for (int place = 0; place < Probe::places; ++place) {
      const double lower = probe.values_on_side(potential, {}, 0, place, d, 0)[0];
      const double step = std::abs(probe.values_on_side(potential, {}, 0, place, d, 1)[0] - lower);
      if (step > step_at_seam * usual + 1e-9 * std::abs(lower))
        history_.warnings.raise(Warning::step_at_seam, step);
    }
  }
}

void MediumChecks::check_start(double t, const double* u) {
  Warnings& warnings = history_.warnings;
  if (field_.has_unused_condition) warnings.raise(Warning::unused_part, 0);
  const Span now = history_.now.span;
  const auto check = [&](const Term& term, double time, Warning warning) {
    assign(work_.space, work_.vector(0), {});
    if (has_narrow_feature(field_.cell_site(term), time, now.low + scattered(1) * now.width(),
                           work_.vector(0)))
      warnings.raise(warning, 0);
  };
  check(Term(problem_.initial), problem_.start, Warning::narrow_start);
  for (const Term& term : field_.terms.diffusivity) check(term, t, Warning::narrow_medium);
  check(field_.storage->given, t, Warning::narrow_medium);
  check_periodic_sides(now.middle());
  if (!problem_.g.empty() && !field_.terms.potential.depends_on().u) {
    field_.terms.potential.value(work_.space.execution, field_.metrics.centres(), t, u,
                                 work_.vector(0));
    if (measure(work_.space, from(work_.vector(0))).largest() > 0)
      warnings.raise(Warning::constant_g, 0);
  }
  check_resolution(t);
}

void MediumChecks::check_resolution(double t) {
  const double level = history_.now.span.low + scattered(1) * history_.now.span.width();
  const auto check = [&](const TermAtPoints& site, Warning warning) {
    if ((history_.statistics.steps > 0 && !site.term->depends_on().time) ||
        history_.warnings.has(warning))
      return;
    const Array scratch = site.space.make("etdweno::medium::samples");
    if (has_narrow_feature(site, t, level, scratch.data()))
      history_.warnings.raise(warning, history_.time);
  };
  check(field_.source_site(), Warning::narrow_source);
  for (const Patch& patch : field_.patches) {
    if (patch.whole_side) check(patch.site(1), Warning::narrow_boundary);
  }
}

void MediumChecks::check_budget(double start, const Conserved& kept) {
  const MassBudget& mass = history_.statistics.mass;
  const double held = field_.storage->typical() * field_.metrics.total_volume;
  history_.mass_rounding +=
      2 * kept.rounding + 4 * DBL_EPSILON * (std::abs(mass.boundaries) + std::abs(mass.sources));
  if (std::abs(mass.remainder()) >
          history_.mass_rounding + 1e-12 * history_.ever.magnitude() * held &&
      field_.storage->has_units()) {
    history_.warnings.raise(Warning::remainder, start);
  } else {
    history_.warnings.drop(Warning::remainder);  // u has outgrown it
  }
  const double moved =
      history_.largest_variation * held + std::abs(mass.boundaries) + std::abs(mass.sources);
  if (mass.repaired > noticeable_repairs * moved + history_.mass_rounding) {
    history_.warnings.raise(Warning::moved_mass, start);
  } else {
    history_.warnings.drop(Warning::moved_mass);
  }
}

}  // namespace etdweno::detail
