// What is learnt about a field's terms before a run: their domains, whether they are linear, and
// where its sinks stop.
#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "discretisation/finite_volume/field.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "discretisation/nonlocal/nonlocal_terms.hpp"
#include "physics/levels.hpp"

namespace etdweno::detail {

// The difference of u that would balance the drift over the whole grid, as the depth does for a
// soil's head.
double FiniteVolumeField::drift_height(double t) const {
  if (!terms.drifts() || terms.transport_depends_on().reads_fields()) return 0;
  const Array zeros = mesh_.make_array("etdweno::medium::heights");
  double* heights = zeros.data();
  terms.potential.at_level(0).value(mesh_.execution, metrics.centres(), t, heights, heights);
  const Measures all = measure_inside(metrics, from(heights));
  const double height = (all.max - all.min) / probe_.slopes(terms.potential, {}, t)[0];
  return std::isfinite(height) ? height : 0;
}

void FiniteVolumeField::classify_terms(double t) {
  potential_is_linear_ = is_linear(cell_site(terms.potential), data_, t);
  linear_ = diffuses_linearly() && !terms.is_carried && !terms.diffusivity_depends_on().time;
  for (const TermAtPoints& site : sites()) {
    const Dependence own = site.term->depends_on();
    driven_ = driven_ || own.time;
    linear_ = linear_ && !(own.u && own.time) && is_linear(site, data_, t);
  }
  for (const Patch& patch : patches) linear_ = linear_ && !has_an_end(patch.limits);
  hinges_on_small_values_ = terms.potential && !terms.drifts() &&
                            is_far_steeper_at_small_values(probe_, terms.potential, data_);
}

void FiniteVolumeField::fit_to_data(Span data, Span run, bool source_is_exchange) {
  data_ = data;
  const int true_fields = metrics.at_cells.count - static_cast<int>(problem.nonlocal.size());
  if (true_fields > 0) {
    const std::uint32_t read =
        NonlocalTerms(mesh_, problem, true_fields).with_inputs(depends_on().fields);
    for (int n = true_fields; n < metrics.at_cells.count; ++n) {
      if (has_bit(read, n))
        nonlocal_inputs_.emplace_back(problem.nonlocal[n - true_fields].of, "a nonlocal term",
                                      "equation");
    }
  }

  terms.fit_to_data(probe_, data, run.low);
  for (auto* list : {&terms.diffusivity, &terms.cross}) {
    for (Term& term : *list) keep_parts_of_place(metrics, term);
  }
  keep_parts_of_place(metrics, terms.potential);
  keep_parts_of_place(metrics, terms.source);
  for (int d = 0; d < static_cast<int>(terms.flux.size()); ++d)
    average_over_faces(metrics, d, terms.flux[d]);
  const double height = drift_height(run.low);
  for (Term& term : terms.diffusivity)
    round_off_cusp(probe_, mesh_.layout.storage, term,
                   cusp_per_drift * height / mesh_.layout.longest_side(), run.low);
  storage.emplace(metrics, problem, probe_, data, height, !carries());
  // A storage that fills up, as a soil's, passes the hold of the material downstream on to the
  // cells above.
  if (terms.face_mean == FaceMean::by_peclet && storage->linear() &&
      !terms.potential.depends_on().reads_fields())
    terms.face_mean = FaceMean::by_peclet_and_material;
  inner.emplace(metrics, terms, data, bounds);
  if (terms.diffuses() && !keeps_its_order())
    patchiness_ = find_patchiness(metrics, terms.diffusivity[0], data.high, run.low);
  for (Patch& patch : patches)
    patch.value.domain =
        find_shared_domain(probe_, patch.value, Requirement::finite, data, run.low);
  fit_to_range(data);
  first_capacity_ = storage->typical();
  // A given inflow stops where it would take the wall beyond the bounds.
  for (Patch& patch : patches) {
    if (patch.gives_inflow() && terms.diffuses() && !storage->linear() &&
        !patch.value.depends_on().u && !patch.is_shared())
      patch.limits = patch.limits.within(bounds);
    // A well also runs dry where the diffusion ends, as that of a water table does at its base.
    if (patch.in_wells && terms.diffuses())
      patch.limits = patch.limits.within(bounds).within(
          {std::max(terms.diffusivity[0].domain.low, terms.potential.domain.low), HUGE_VAL});
  }
  classify_terms(run.low);

  floor_ = data.low >= 0 ? std::max(0.0, problem.bounds.lower) : problem.bounds.lower;
  if (terms.source && source_is_exchange) {
    exchanged_ = mesh_.make_array("etdweno::space::source");
    stops_abruptly_ = has_steep_sink(run);
  } else if (terms.source) {
    own_source.emplace(mesh_, terms.source);
    own_source->place(metrics.centres(), first_capacity_);
  }
}

// Whether the source falls far faster just above the floor than over the zone of Reactions.
bool FiniteVolumeField::has_steep_sink(Span run) const {
  if (!terms.source.depends_on().u || std::isinf(floor_)) return false;
  const double size = data_.high > floor_ ? data_.high - floor_ : 1;
  Probe::Samples u{};
  u.fill(floor_);
  u[1] += std::max(sink_hairline * size, 4 * DBL_EPSILON * std::abs(floor_));
  u[2] += sink_zone * size;
  for (int place = 0; place < Probe::places; ++place) {
    const Probe::Samples s =
        probe_.values(terms.source, u, run.low + scattered(place) * run.width(), place);
    const double rounding = 16 * DBL_EPSILON * std::abs(s[0]);
    if ((s[0] - s[1] - rounding) / (u[1] - u[0]) >
        abrupt_ratio * std::abs(s[0] - s[2]) / (u[2] - u[0]))
      return true;
  }
  return false;
}

void FiniteVolumeField::set_limits(const Limits& found) {
  // A reaction must see the same value in each equation, or it would not conserve what it
  // exchanges.
  limits_ = {found.domain.within(terms.source.domain), found.poles};
  terms.source.domain = limits_.domain;
  const auto confine = [&](Term& term) {
    if (term.depends_on().reads_fields()) term.domain = limits_.domain;
  };
  for (auto* list : {&terms.diffusivity, &terms.cross, &terms.flux})
    std::for_each(list->begin(), list->end(), confine);
  confine(terms.potential);
  for (Patch& patch : patches) confine(patch.value);

  for (Term& term : terms.diffusivity) {
    if (terms.drifts()) term.domain.low = std::max(term.domain.low, problem.bounds.lower);
    wet_domains_.emplace_back(&term, term.domain.low);
  }
  for (Patch& patch : patches) wet_domains_.emplace_back(&patch.value, patch.value.domain.low);
}

// Whether the exact solution cannot pass the level from that side. What other fields will do is not
// known, so a term that reads them may push it anywhere.
bool FiniteVolumeField::is_barrier(double level, double side, Span run) const {
  const auto vanishes = [&](const Term& term) {
    return !term.depends_on().reads_fields() && respects_level(probe_, term, level, true, run);
  };
  const auto pushes_back = [&](const TermAtPoints& site) {
    return !site.term->depends_on().reads_fields() && respects_level(site, level, side, run);
  };
  return (!terms.is_carried || level == 0) &&
         std::all_of(terms.flux.begin(), terms.flux.end(), vanishes) &&
         (!terms.drifts() ||
          std::all_of(terms.diffusivity.begin(), terms.diffusivity.end(), vanishes)) &&
         pushes_back(source_site()) &&
         std::all_of(patches.begin(), patches.end(), [&](const Patch& patch) {
           return !patch.gives_inflow() || pushes_back(patch.site(1));
         });
}

// A diffusivity such as u^2 rises again below zero, where a drift would then drain an undershoot
// for good. If the exact solution stays at or above zero, such terms see u clamped to that.
void FiniteVolumeField::hold_dry_cells(Span run) {
  for (const auto& [term, low] : wet_domains_) term->domain.low = low;
  const auto vanishes = [&](const Term& term) {
    return term.depends_on().u && respects_level(probe_, term, 0, true, run);
  };
  const auto stays_wet = [&](const Patch& patch) {
    return respects_level(patch.site(1), 0, 1, run);
  };
  if (!terms.drifts() || data_.low < 0 ||
      terms.diffusivity_depends_on().with(walls_read()).reads_fields() ||
      !std::all_of(terms.diffusivity.begin(), terms.diffusivity.end(), vanishes))
    return;
  if (problem.bounds.lower < 0 &&
      !(is_barrier(0, 1, run) && std::all_of(patches.begin(), patches.end(), stays_wet)))
    return;
  for (const auto& [term, low] : wet_domains_) term->domain.low = std::max(low, 0.0);
}

void FiniteVolumeField::fit_sinks(Span run) {
  const auto barrier = [&](double level, double side) { return is_barrier(level, side, run); };
  hold_dry_cells(run);
  if (own_source) own_source->fit_to_data(probe_, data_, run, problem.bounds, barrier);
  for (Patch& patch : patches) {
    const bool stops_itself =
        !patch.value.depends_on().u && bounds.holds(patch.limits) && has_an_end(patch.limits);
    if (!patch.gives_inflow() || patch.is_shared() || stops_itself) continue;
    patch.regularisation.emplace(patch.site(first_capacity_),
                                 suspect_levels(probe_, patch.value, data_, run), problem.bounds,
                                 data_, barrier);
  }
}

}  // namespace etdweno::detail
