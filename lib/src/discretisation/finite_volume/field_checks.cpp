// Looks for faults in a field's terms, cell by cell, and for what its grid misses.
#include <cfloat>

#include "discretisation/field_transfer.hpp"
#include "discretisation/finite_volume/assembly/field_reader.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/field.hpp"
#include "discretisation/finite_volume/tuning.hpp"

namespace etdweno::detail {

std::string FieldChecks::place_of_fault(const double* values) const {
  const Lease inside = mesh_.scratch.lease();
  select_inside(field_.metrics, values, 0, inside);
  return first_non_finite(mesh_, inside, &field_.problem.grid);
}

void FieldChecks::require_not_negative(const Term& term, const std::string& fault,
                                       const Evaluation& evaluate, const double* u,
                                       const std::vector<double>& slacks) const {
  const VectorSpace cells = mesh_.whole();
  const Lease values = mesh_.scratch.lease();
  evaluate(u, values);
  const Measures all = measure_inside(field_.metrics, from(values));
  if (std::isnan(all.sum))
    throw InputError(term.name + " is not finite" + place_of_fault(values), term.key);
  const double rounding = 1e-12 * std::min(std::max(all.max, 0.0), DBL_MAX);
  if (all.min >= -rounding) return;
  const Lease shifted = mesh_.scratch.lease();
  const Lease others = mesh_.scratch.lease();
  for (const double shift : {-slacks[field_.number], slacks[field_.number]}) {
    add_constant(cells, shifted, u, shift);
    evaluate(shifted, others);
    keep_larger(cells, others, values);
  }
  for (int other = 0; other < static_cast<int>(slacks.size()); ++other) {
    if (other == field_.number || !has_bit(term.depends_on().fields, other)) continue;
    for (const double shift : {-1.0, 2.0, -1.0}) {
      add_constant(cells, reader_.keep(other), reader_.keep(other), shift * slacks[other]);
      evaluate(u, others);
      keep_larger(cells, others, values);
    }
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

void FieldChecks::require_sound_terms(double t, const double* u, const std::vector<double>& slacks,
                                      bool at_start) const {
  const Points centres = field_.metrics.centres();
  const Execution& execution = mesh_.execution;
  const MediumTerms& terms = field_.terms;
  for (const Term& term : terms.diffusivity) {
    const Dependence on = term.depends_on();
    if (!at_start && !on.u && !on.time && !on.reads_fields()) continue;
    if (on.gradients && !on.reads_fields())
      continue;  // the faces judge it, at the gradients that they have
    require_not_negative(
        term, " is negative",
        [&](const double* y, double* out) { term.value(execution, centres, t, y, out); }, u,
        slacks);
  }
  if (const Dependence on = terms.diffusivity_depends_on();
      !terms.cross.empty() && (at_start || on.u || on.time || on.reads_fields())) {
    require_not_negative(
        terms.cross[0], " is a tensor that is not positive",
        [&](const double* y, double* out) { find_least_minor(field_.metrics, terms, t, y, out); },
        u, slacks);
  }
  if (terms.potential && (at_start || (terms.drifts() && !field_.potential_is_linear()))) {
    require_not_negative(
        terms.potential, " falls as u rises",
        [&](const double* y, double* out) { terms.potential.slope(execution, centres, t, y, out); },
        u, slacks);
  }
  const Storage& storage = *field_.storage;
  if (!storage.plain() && (at_start || !storage.linear())) {
    require_not_negative(
        storage.given, field_.problem.storage ? " has a negative capacity" : " is negative",
        [&](const double* y, double* out) { storage.raw_capacities(y, out); }, u, slacks);
  }
  if (!at_start) return;
  const Lease values = mesh_.scratch.lease();
  for (const Term* term : {&storage.given, &terms.potential, &terms.source}) {
    if (!*term) continue;
    term->value(execution, centres, t, u, values);
    if (!measure_inside(field_.metrics, from(values)).finite())
      throw InputError(term->name + " is not finite on the initial data" + place_of_fault(values),
                       term->key);
  }
}

void FieldChecks::check_periodic_sides(const double* u, FieldHistory& history) const {
  const Term potential = field_.terms.potential.at_level(history.now.span.middle());
  if (!potential.depends_on().position || potential.depends_on().reads_fields()) return;
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    if (!mesh_.layout.periodic[d]) continue;
    const Lease values = mesh_.scratch.lease();
    set_zero(mesh_.execution, values, mesh_.layout.storage * sizeof(double));
    potential.value(mesh_.execution, field_.metrics.centres(), 0, u, values);
    mesh_.ghosts.fill_halos(values, d, 1);
    const double usual =
        measure(mesh_.whole(), difference(values, values - mesh_.layout.stride[d])).absolute_sum /
        mesh_.layout.total_cells();
    const Probe probe(mesh_.execution, mesh_.layout);
    for (int place = 0; place < Probe::places; ++place) {
      const double lower = probe.values_on_side(potential, {}, 0, place, d, 0)[0];
      const double step = std::abs(probe.values_on_side(potential, {}, 0, place, d, 1)[0] - lower);
      if (step > step_at_seam * usual + 1e-9 * std::abs(lower))
        history.warnings.raise(Warning::step_at_seam, step);
    }
  }
}

void FieldChecks::check_medium(double t, const double* u, FieldHistory& history) const {
  if (field_.has_unused_condition) history.warnings.raise(Warning::unused_part, 0);
  for (const Term& term : field_.terms.diffusivity)
    history.warn_if_narrow(field_.cell_site(term), t, Warning::narrow_medium, 0);
  history.warn_if_narrow(field_.cell_site(field_.storage->given), t, Warning::narrow_medium, 0);
  check_periodic_sides(u, history);
}

}  // namespace etdweno::detail
