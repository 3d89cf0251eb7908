#include "medium_time/medium_field.hpp"

#include <algorithm>

#include "discretisation/finite_difference/fluxes/diffusion.hpp"
#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_volume/assembly/cusp.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/assembly/placed_law.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "medium_time/tuning.hpp"

namespace etdweno::detail {

MediumField::MediumField(std::shared_ptr<Metrics> shared, const Problem& problem)
    : metrics(*shared),
      terms(problem),
      ledger(metrics.mesh.execution),
      mesh_(metrics.mesh),
      run_{problem.start, problem.end},
      probe_(mesh_.execution, mesh_.layout),
      shared_(std::move(shared)) {
  const SortedFaces sorted = sort_faces(metrics, problem);
  for (const PatchFaces& faces : sorted.patches) patches.emplace_back(metrics, terms, faces);
  has_unused_condition = sorted.has_unused_condition;
}

Span MediumField::dirichlet_span(double t) {
  Span span;
  for (Patch& patch : patches) span = span.with(patch.dirichlet_span(t));
  return span;
}

TermAtPoints MediumField::cell_site(const Term& term) const {
  TermAtPoints site(term, mesh_.layout, mesh_.whole());
  site.points = metrics.centres();
  site.gain = 0;
  return site;
}

std::vector<TermAtPoints> MediumField::sites() const {
  std::vector<TermAtPoints> all{source_site()};
  for (const auto* list : {&terms.diffusivity, &terms.flux}) {
    for (const Term& term : *list) all.push_back(cell_site(term));
  }
  for (const Patch& patch : patches) all.push_back(patch.site(storage->typical()));
  return all;
}

bool MediumField::diffuses_linearly() const {
  const Dependence on = terms.diffusivity_depends_on();
  return storage->linear() && potential_is_linear_ && !on.u && !on.gradients && !on.reads_fields();
}

bool MediumField::is_wet() const {
  return measure_inside(metrics, from(inner->conduction()), inner->potential_slope()).min > 0;
}

bool MediumField::keeps_its_order() const {
  const Layout& layout = mesh_.layout;
  return inner->high_order() && !terms.convects() && metrics.cell_count == layout.total_cells() &&
         std::all_of(layout.periodic.begin(), layout.periodic.begin() + layout.dimension,
                     [](bool wraps) { return wraps; });
}

bool MediumField::sources_follow_u() const {
  return terms.source.depends_on().u ||
         std::any_of(patches.begin(), patches.end(),
                     [](const Patch& patch) { return patch.value.depends_on().u; });
}

bool MediumField::obeys_maximum_principle() const {
  return !terms.source && !terms.convects() && !terms.drifts() &&
         std::none_of(patches.begin(), patches.end(),
                      [](const Patch& patch) {
                        return patch.gives_inflow() || patch.value.depends_on().reads_fields();
                      }) &&
         !storage->follows_fields();
}

void MediumField::round_off_cusps(Span data) {
  double* heights = fluxes_[0].data();
  terms.potential.at_level(0).value(mesh_.execution, metrics.centres(), 0, heights, heights);
  const Measures all = measure_inside(metrics, from(heights));
  const auto& cells = mesh_.layout.global;
  const double slope = probe_.slopes(terms.potential, {})[0];
  double zone =
      cusp_per_drift * (all.max - all.min) / *std::max_element(cells.begin(), cells.end()) / slope;
  if (data.width() > 0) zone = std::min(zone, cusp_per_range * data.width());
  for (Term& term : terms.diffusivity)
    round_off_cusp(probe_, term, std::isfinite(zone) ? zone : 0, run_.low);
}

// A cell may reach any value of the data within a step, as when it melts.
double MediumField::steepest_exchange(Span data) const {
  if (potential_is_linear_ || terms.drifts()) return 0;
  data = data.within(terms.potential.domain);
  const Probe::Samples slopes = probe_.slopes(terms.potential, Probe::spread(data.low, data.high));
  const double steepest = *std::max_element(slopes.begin(), slopes.end());
  if (!std::isfinite(steepest)) return 0;
  return steepest *
         measure_inside(metrics, from(inner->conduction()), metrics.inverse_volume.data()).max /
         storage->typical();
}

void MediumField::fit_terms(const Problem& problem, Span data) {
  terms.fit_to_data(probe_, data, run_.low);
  for (Term& term : terms.diffusivity) keep_parts_of_place(metrics, term);
  keep_parts_of_place(metrics, terms.potential);
  keep_parts_of_place(metrics, terms.source);
  if (terms.drifts() && !terms.transport_depends_on().reads_fields()) round_off_cusps(data);
  storage.emplace(metrics, problem, probe_, data);
  inner.emplace(metrics, terms);
  for (Patch& patch : patches)
    patch.value.domain =
        find_shared_domain(probe_, patch.value, Requirement::finite, data, run_.low);
}

void MediumField::classify_terms(Span data) {
  potential_is_linear_ = is_linear(cell_site(terms.potential), data, run_.low);
  linear_ = diffuses_linearly() && !terms.diffusivity_depends_on().time;
  for (const TermAtPoints& site : sites()) {
    const Dependence own = site.term->depends_on();
    driven_ = driven_ || own.time;
    linear_ = linear_ && !(own.u && own.time) && is_linear(site, data, run_.low);
  }
  hinges_on_small_values_ = terms.potential && !terms.drifts() &&
                            is_far_steeper_at_small_values(probe_, terms.potential, data);
}

void MediumField::fit_to_range(Span seen) {
  range_ = std::max(seen.width(), 1e-3 * seen.magnitude());
  if (!(range_ > 0)) range_ = 1e-6;
  storage->fit_to_range(seen);
}

double MediumField::radius_of(double exchange) const {
  const Dependence on = terms.diffusivity_depends_on();
  return (inner->high_order() ? laplacian_radius(mesh_.reach()) / 2 : 2) * exchange *
         (on.u || on.gradients || on.time || on.reads_fields() ? stiffening : 1);
}

void MediumField::balance(double t, double* y, const double* source, double gain,
                          const Combination& rest, double* out) {
  inner->prepare(t, y);
  for (int d = 0; d < mesh_.layout.dimension; ++d) inner->find_fluxes(d, t, y, fluxes_[d].data());
  for (Patch& patch : patches) {
    // Beside cells that are skipped, a side's inflow stays as it was.
    if (patch.on_rim || !mesh_.ghosts.quiet(patch.direction))
      patch.impose(t, y, range_, *inner, fluxes_[patch.direction].data());
  }
  apply_balance(metrics, {fluxes_[0].data(), fluxes_[1].data(), fluxes_[2].data()}, source, gain,
                rest, out);
}

void MediumField::tally_inflow(double weight, const double* source) {
  if (weight == 0) return;
  for (const Patch& patch : patches)
    ledger.enter(&Inflow::boundaries, weight, patch.space().region, patch.inflow());
  if (terms.source)
    ledger.enter(&Inflow::sources, weight, metrics.cells(), source, metrics.volume.data());
}

void MediumField::differentiate_transport(double t, const double* y, const Star& star,
                                          double* wall_losses) {
  inner->linearise(t, y, range_, star);
  if (!patches.empty()) assign(mesh_.whole(), wall_losses, {});
  for (Patch& patch : patches) patch.add_losses(t, y, range_, *inner, wall_losses);
}

}  // namespace etdweno::detail
