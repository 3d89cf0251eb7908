#include "discretisation/finite_volume/field.hpp"

#include <algorithm>

#include "discretisation/features.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/terms/carriage.hpp"
#include "discretisation/finite_volume/terms/wells.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "discretisation/flows/flow_names.hpp"

namespace etdweno::detail {

FiniteVolumeField::FiniteVolumeField(Metrics& on, const FieldProblem& equation, int place)
    : name(equation.name),
      problem(equation.problem),
      bounds(equation.bounds()),
      number(place),
      metrics(on),
      terms(problem),
      ledger(metrics.mesh),
      mesh_(metrics.mesh),
      probe_(mesh_.execution, mesh_.layout),
      interfaces_(metrics, problem.interfaces, ledger) {
  const SortedFaces sorted = sort_faces(metrics, problem);
  std::vector<Ledger::Inlet> wells;
  for (const Well& well : problem.wells) {
    const bool follows = follows_solution(dependence_of(well.rate));
    wells.push_back(ledger.open(Ledger::Kind::well, well.name, Term(well.rate), follows));
  }
  for (const auto& list : {sorted.patches, faces_of_wells(metrics, problem)}) {
    for (const PatchFaces& faces : list)
      patches.emplace_back(metrics, terms, faces, number, ledger, wells).is_bounded =
          has_an_end(bounds);
  }
  has_unused_condition = sorted.has_unused_condition;
  if (terms.source) {
    source_inlet_ =
        ledger.open(Ledger::Kind::source, source_flow(problem.source), terms.source, true);
    source_parts.emplace(ledger, source_inlet_, terms.source, mesh_.whole(), metrics.volume.data());
  }
  // Peaceman's index is that of two-point fluxes.
  terms.is_two_point = !wells.empty();
  terms.is_carried = equation.carrier >= 0;
  terms.disperses = equation.dispersivity != std::array<double, 2>{};
  for (int d = 0; d < 3; ++d) terms.layers.at(d) = interfaces_.conductances(d);
}

Span FiniteVolumeField::dirichlet_span(double t) {
  Span span;
  for (Patch& patch : patches) span = span.with(patch.dirichlet_span(t));
  return span;
}

TermAtPoints FiniteVolumeField::cell_site(const Term& term) const {
  TermAtPoints site(term, mesh_.layout, mesh_.whole());
  site.points = metrics.centres();
  site.gain = 0;
  return site;
}

TermAtPoints FiniteVolumeField::source_site() const {
  TermAtPoints site = cell_site(terms.source);
  site.gain = 1 / first_capacity_;
  return site;
}

Dependence FiniteVolumeField::walls_read() const {
  Dependence all;
  for (const Patch& patch : patches) all = all.with(patch.reads());
  return all;
}

Dependence FiniteVolumeField::depends_on() const {
  return terms.transport_depends_on()
      .with(terms.source.depends_on())
      .with(walls_read())
      .with(dependence_of(problem.storage));
}

std::vector<TermAtPoints> FiniteVolumeField::sites() const {
  std::vector<TermAtPoints> all{source_site()};
  for (const auto* list : {&terms.diffusivity, &terms.cross, &terms.flux}) {
    for (const Term& term : *list) all.push_back(cell_site(term));
  }
  if (terms.potential.depends_on().time) all.push_back(cell_site(terms.potential));
  for (const Term& term : nonlocal_inputs_) {
    if (term.depends_on().time) all.push_back(cell_site(term));
  }
  for (const Patch& patch : patches) all.push_back(patch.site(first_capacity_));
  return all;
}

bool FiniteVolumeField::diffuses_linearly() const {
  const Dependence on = terms.diffusivity_depends_on();
  return storage->linear() && potential_is_linear_ && !on.u && !on.gradients && !on.reads_fields();
}

bool FiniteVolumeField::is_wet() const {
  return measure_inside(metrics, from(inner->conduction()), inner->potential_slope()).min > 0;
}

bool FiniteVolumeField::keeps_its_order() const {
  const Layout& layout = mesh_.layout;
  return inner->high_order() && !terms.convects() && !terms.is_carried &&
         metrics.cell_count == layout.total_cells() &&
         std::all_of(layout.periodic.begin(), layout.periodic.begin() + layout.dimension,
                     [](bool wraps) { return wraps; });
}

bool FiniteVolumeField::sources_follow_u() const {
  return terms.source.depends_on().u ||
         std::any_of(patches.begin(), patches.end(), [](const Patch& patch) {
           return patch.value.depends_on().u || has_an_end(patch.limits);
         });
}

bool FiniteVolumeField::obeys_maximum_principle() const {
  return !terms.source && !terms.convects() && !terms.drifts() && !terms.is_carried &&
         !terms.has_cross_fluxes() &&
         std::none_of(patches.begin(), patches.end(),
                      [](const Patch& patch) {
                        return patch.gives_inflow() || patch.value.depends_on().reads_fields();
                      }) &&
         !storage->follows_fields();
}

double FiniteVolumeField::steepest_exchange(Span data) const {
  if (potential_is_linear_ || terms.drifts()) return 0;
  data = data.within(terms.potential.domain);
  const Probe::Samples slopes = probe_.slopes(terms.potential, Probe::spread(data.low, data.high));
  const double steepest = *std::max_element(slopes.begin(), slopes.end());
  if (!std::isfinite(steepest)) return 0;
  return steepest *
         measure_inside(metrics, from(inner->conduction()), metrics.inverse_volume.data()).max /
         storage->typical();
}

void FiniteVolumeField::fit_to_range(Span seen) {
  range_ = std::max(seen.width(), 1e-3 * seen.magnitude());
  if (!(range_ > 0)) range_ = 1e-6;
  terms.least_difference = faint_fraction * range_;
  storage->fit_to_range(seen);
}

SinkRegularisation::Zones FiniteVolumeField::prepare_sinks(SinkRegularisation::Needs needs) {
  SinkRegularisation::Zones zones;
  // Dry soil makes the range of u huge. But a storage takes implicit steps anyway, which afford a
  // far thinner zone.
  if (!storage->linear()) needs.accuracy = std::min(needs.accuracy, sink_zone);
  if (own_source) zones = own_source->prepare(needs);
  if (stops_abruptly_) zones.widest = sink_zone * range_;
  needs.anywhere = true;  // a wall's zones are in place before any cell beside it comes near them
  for (Patch& patch : patches) {
    if (patch.regularisation) zones = zones.with(patch.regularisation->prepare(needs));
  }
  return zones;
}

double FiniteVolumeField::radius_of(double exchange) const {
  const Dependence on = terms.diffusivity_depends_on();
  return (inner->high_order() ? laplacian_radius(mesh_.reach()) / 2 : 2) * exchange *
         (inner->cross && mesh_.layout.dimension == 3 ? cross_stiffening : 1) *
         (on.u || on.gradients || on.time || on.reads_fields() ? stiffening : 1);
}

void FiniteVolumeField::keep_fluxes() {
  for (int d = 0; d < mesh_.layout.dimension; ++d) metrics.made(kept_fluxes_[d]);
}

void FiniteVolumeField::prepare_fluxes(double t, double* y) {
  if (carriage != nullptr) carriage->find_dispersion();
  inner->prepare(t, y);
}

void FiniteVolumeField::find_fluxes(double t, double* y) {
  const std::array<Array, 3>& fluxes = metrics.fluxes;
  for (Patch& patch : patches) {
    if (!terms.convects() || patch.type != Boundary::Type::dirichlet || !patch.whole_side) continue;
    patch.put_values(t, y + (patch.side - 1) * mesh_.layout.stride[patch.direction]);
    inner->held.at(patch.direction).at(patch.side) = true;
  }
  for (int d = 0; d < mesh_.layout.dimension; ++d)
    inner->find_fluxes(d, t, y, range_, fluxes[d].data());
  for (Patch& patch : patches) {
    // Beside cells that are skipped, a side's inflow stays as it was.
    if (patch.on_rim || !mesh_.ghosts.quiet(patch.direction))
      patch.impose(t, y, range_, *inner, fluxes[patch.direction].data());
  }
  if (carriage != nullptr) carriage->add_fluxes(t, y);
  interfaces_.note_fluxes();
  for (int d = 0; d < mesh_.layout.dimension && carries(); ++d)
    kept_fluxes_[d].assign(mesh_.execution, fluxes[d]);
}

void FiniteVolumeField::balance(double t, double* y, double gain, const Combination& rest,
                                double* out) {
  find_fluxes(t, y);
  const std::array<Array, 3>& fluxes = metrics.fluxes;
  apply_balance(metrics, {fluxes[0].data(), fluxes[1].data(), fluxes[2].data()}, source_values(),
                gain, rest, out);
  for (Patch& patch : patches) {
    if (patch.in_wells) patch.add_to_cells(gain, patch.inflow(), out);
  }
  if (carriage != nullptr) carriage->add_to_cells(gain, out);
}

void FiniteVolumeField::clear_ledger() {
  ledger.clear();
  for (Patch& patch : patches) patch.accounts().clear();
  interfaces_.clear();
  if (carriage != nullptr) carriage->clear();
}

void FiniteVolumeField::tally_inflow(double weight) {
  if (weight == 0) return;
  for (Patch& patch : patches) patch.tally(weight);
  interfaces_.tally(weight);
  if (carriage != nullptr) carriage->tally(weight);
  if (!source_parts) return;
  const bool even = metrics.even_volume > 0;
  ledger.enter(source_inlet_.passed, even ? weight * metrics.even_volume : weight, metrics.cells(),
               source_values(), even ? nullptr : metrics.volume.data());
  source_parts->tally(weight);
}

void FiniteVolumeField::tally_change(double weight, int of_field, const double* x,
                                     const double* source_losses) {
  for (Patch& patch : patches) patch.tally_change(weight, of_field, x);
  if (of_field == number) interfaces_.tally_change(weight, x);
  if (source_losses == nullptr) return;
  ledger.enter(source_inlet_.changed, -weight, metrics.cells(), x, source_losses);
  if (of_field == number && source_parts) source_parts->tally_change(weight, metrics.cells(), x);
}

void FiniteVolumeField::close_accounts() {
  for (Patch& patch : patches) patch.accounts().close();
  interfaces_.close();
  if (carriage != nullptr) carriage->close();
}

// The slopes of a source in a gradient share the faces of the star.
bool FiniteVolumeField::transport_is_constant() const {
  const Dependence on = terms.diffusivity_depends_on();
  return terms.diffuses() && !terms.convects() && !terms.is_carried && !terms.potential && !on.u &&
         !on.time && !on.gradients && !on.reads_fields() &&
         terms.source.depends_on().field_gradients == 0;
}

void FiniteVolumeField::differentiate_transport(double t, const double* y, const Star& star,
                                                double* wall_losses) {
  if (!std::exchange(has_constant_slopes_, transport_is_constant()))
    inner->linearise(t, y, range_, star);
  if (has_walls()) assign(mesh_.whole(), wall_losses, {});
  for (Patch& patch : patches) patch.add_losses(t, y, range_, *inner, wall_losses);
  if (carriage != nullptr) carriage->add_slopes(t, y, star, wall_losses);
  interfaces_.note_slopes(star);
}

}  // namespace etdweno::detail
