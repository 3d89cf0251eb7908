#include "solver/medium_checks.hpp"

#include "control/tuning.hpp"
#include "medium/inside.hpp"
#include "physics/resolution.hpp"
#include "portable/text.hpp"
#include "solver/field_transfer.hpp"

namespace etdweno::detail {

std::string MediumChecks::place_of_fault(const double* field) const {
  select_inside(system_.metrics, field, 0, work_.vector(0));
  return first_non_finite(run_.mesh, work_.vector(0), &run_.problem.grid);
}

void MediumChecks::require_not_negative(const Term& term, const std::string& fault,
                                        const Evaluation& evaluate, const double* u,
                                        double slack) const {
  const VectorSpace& cells = work_.space;
  double* values = work_.vector(1);
  evaluate(u, values);
  const Measures all = measure_inside(system_.metrics, from(values));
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
  if (measure_inside(system_.metrics, from(values)).min >= 0) return;
  // Zero where it is sound, and then infinite where it is not.
  clip_finite(cells, {-1, 0}, values);
  for (int twice = 0; twice < 3; ++twice) assign(cells, values, scaled(1e300, values));
  throw InputError(
      term.name + fault + place_of_fault(values) + "; such a problem has no stable solution",
      term.key);
}

void MediumChecks::require_sound_terms(double t, const double* u, double slack,
                                       bool at_start) const {
  const Points centres = system_.metrics.centres();
  const Execution& execution = run_.execution;
  const MediumTerms& terms = system_.terms;
  for (const Term& term : terms.diffusivity) {
    const Dependence on = term.depends_on();
    if (!at_start && !on.u && !on.time) continue;
    require_not_negative(
        term, " is negative",
        [&](const double* y, double* out) { term.value(execution, centres, t, y, out); }, u, slack);
  }
  if (terms.potential && (at_start || (terms.drifts() && !system_.potential_is_linear()))) {
    require_not_negative(
        terms.potential, " falls as u rises",
        [&](const double* y, double* out) { terms.potential.slope(execution, centres, t, y, out); },
        u, slack);
  }
  const Storage& storage = *system_.storage;
  if (!storage.plain() && (at_start || !storage.linear())) {
    require_not_negative(
        storage.given, run_.problem.storage ? " has a negative capacity" : " is negative",
        [&](const double* y, double* out) { storage.raw_capacities(y, out); }, u, slack);
  }
  if (!at_start) return;
  for (const Term* term : {&storage.given, &terms.potential, &terms.source}) {
    if (!*term) continue;
    term->value(execution, centres, t, u, work_.vector(1));
    if (!measure_inside(system_.metrics, from(work_.vector(1))).finite())
      throw InputError(
          term->name + " is not finite on the initial data" + place_of_fault(work_.vector(1)),
          term->key);
  }
}

void MediumChecks::check_start(double t) {
  Doubts& doubts = run_.history.doubts;
  if (system_.has_unused_condition) doubts.raise(Doubt::unused_part, 0);
  const Span now = run_.history.now.span;
  const auto check = [&](const Term& term, double time, Doubt doubt) {
    assign(work_.space, work_.vector(0), {});
    if (has_narrow_feature(system_.cell_site(term), time, now.low + scattered(1) * now.width(),
                           work_.vector(0)))
      doubts.raise(doubt, 0);
  };
  check(Term(run_.problem.initial), run_.problem.start, Doubt::narrow_start);
  for (const Term& term : system_.terms.diffusivity) check(term, t, Doubt::narrow_medium);
  check(system_.storage->given, t, Doubt::narrow_medium);
  if (!run_.problem.g.empty() && !system_.terms.potential.depends_on().u) {
    system_.terms.potential.value(run_.execution, system_.metrics.centres(), t, run_.u.data(),
                                  work_.vector(0));
    if (measure(work_.space, from(work_.vector(0))).largest() > 0)
      doubts.raise(Doubt::constant_g, 0);
  }
  check_resolution(t);
}

void MediumChecks::check_resolution(double t) {
  History& history = run_.history;
  const double level = history.now.span.low + scattered(1) * history.now.span.width();
  const auto check = [&](const Site& site, Doubt doubt) {
    if ((history.statistics.steps > 0 && !site.term->depends_on().time) ||
        history.doubts.has(doubt))
      return;
    const Field scratch = site.space.make("etdweno::medium::samples");
    if (has_narrow_feature(site, t, level, scratch.data()))
      history.doubts.raise(doubt, history.time);
  };
  check(system_.source.site(), Doubt::narrow_source);
  for (const Patch& patch : system_.patches) {
    if (patch.whole_side) check(patch.site(1), Doubt::narrow_boundary);
  }
}

void MediumChecks::check_budget(double start, const Conserved& kept) {
  History& history = run_.history;
  const MassBudget& mass = history.statistics.mass;
  const double held = system_.storage->typical() * system_.metrics.total_volume;
  history.mass_rounding +=
      2 * kept.rounding + 4 * DBL_EPSILON * (std::abs(mass.boundaries) + std::abs(mass.sources));
  if (std::abs(mass.remainder()) >
          history.mass_rounding + 1e-12 * history.ever.magnitude() * held &&
      system_.storage->has_units()) {
    history.doubts.raise(Doubt::remainder, start);
  } else {
    history.doubts.drop(Doubt::remainder);  // u has outgrown it
  }
  const double moved =
      history.largest_variation * held + std::abs(mass.boundaries) + std::abs(mass.sources);
  if (mass.repaired > noticeable_repairs * moved + history.mass_rounding) {
    history.doubts.raise(Doubt::moved_mass, start);
  } else {
    history.doubts.drop(Doubt::moved_mass);
  }
}

}  // namespace etdweno::detail
