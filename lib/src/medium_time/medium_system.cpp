#include "medium_time/medium_system.hpp"

#include "jacobian/jacobian.hpp"
#include "medium/cusp.hpp"
#include "medium/inside.hpp"
#include "medium/placed_law.hpp"
#include "medium/tuning.hpp"
#include "medium_time/tuning.hpp"
#include "physics/levels.hpp"
#include "portable/backend.hpp"
#include "space/diffusion.hpp"
#include "system/tuning.hpp"

namespace etdweno::detail {
namespace {

bool gives_inflow(const Patch& patch) { return patch.type == Boundary::Type::flux; }

}  // namespace

MediumSystem::MediumSystem(Mesh& mesh, const Problem& problem, const Options& options)
    : metrics(mesh, problem.grid, !problem.flux.empty(),
              MediumTerms(problem).diffusivity_depends_on().gradients),
      terms(problem),
      source(mesh, terms.source),
      ledger(mesh.execution),
      mesh_(mesh),
      options_(options),
      run_{problem.start, problem.end},
      probe_(mesh.execution, mesh.layout) {
  const SortedFaces sorted = sort_faces(metrics, problem);
  for (const PatchFaces& faces : sorted.patches) patches.emplace_back(metrics, terms, faces);
  has_unused_condition = sorted.has_unused_condition;
  for (int d = 0; d < mesh.layout.dimension; ++d)
    fluxes_[d] = mesh.make_field("etdweno::medium::flux");
}

Span MediumSystem::dirichlet_span(double t) {
  Span span;
  for (Patch& patch : patches) span = span.with(patch.dirichlet_span(t));
  return span;
}

Site MediumSystem::cell_site(const Term& term) const {
  Site site(term, mesh_.layout, mesh_.whole());
  site.points = metrics.centres();
  site.gain = 0;
  return site;
}

std::vector<Site> MediumSystem::sites() const {
  std::vector<Site> all{source.site()};
  for (const auto* list : {&terms.diffusivity, &terms.flux}) {
    for (const Term& term : *list) all.push_back(cell_site(term));
  }
  for (const Patch& patch : patches) all.push_back(patch.site(storage->typical()));
  return all;
}

bool MediumSystem::diffuses_linearly() const {
  const Dependence on = terms.diffusivity_depends_on();
  return storage->linear() && potential_is_linear_ && !on.u && !on.gradients;
}

bool MediumSystem::is_wet() const {
  return measure_inside(metrics, from(inner->conduction()), inner->potential_slope()).min > 0;
}

bool MediumSystem::keeps_its_order() const {
  const Layout& layout = mesh_.layout;
  return inner->high_order() && !terms.convects() && metrics.cell_count == layout.total_cells() &&
         std::all_of(layout.periodic.begin(), layout.periodic.begin() + layout.dimension,
                     [](bool wraps) { return wraps; });
}

bool MediumSystem::sources_follow_u() const {
  return terms.source.depends_on().u ||
         std::any_of(patches.begin(), patches.end(),
                     [](const Patch& patch) { return patch.value.depends_on().u; });
}

bool MediumSystem::obeys_maximum_principle() const {
  return !terms.source && !terms.convects() && !terms.drifts() &&
         std::none_of(patches.begin(), patches.end(), gives_inflow);
}

bool MediumSystem::is_barrier(double level, double side) const {
  const auto holds_back = [&](const Term& term) {
    return respects_level(probe_, term, level, true, run_);
  };
  return std::all_of(terms.flux.begin(), terms.flux.end(), holds_back) &&
         (!terms.drifts() ||
          std::all_of(terms.diffusivity.begin(), terms.diffusivity.end(), holds_back)) &&
         respects_level(source.site(), level, side, run_) &&
         std::all_of(patches.begin(), patches.end(), [&](const Patch& patch) {
           return !gives_inflow(patch) || respects_level(patch.site(1), level, side, run_);
         });
}

void MediumSystem::round_off_cusps(Span data) {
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

// A diffusivity such as u^2 rises again below zero, where an undershoot would then drain for good.
void MediumSystem::hold_dry_cells(const Bounds& bounds, Span data) {
  const auto vanishes = [&](const Term& term) {
    return term.depends_on().u && respects_level(probe_, term, 0, true, run_);
  };
  const auto stays_wet = [&](const Patch& patch) {
    return respects_level(patch.site(1), 0, 1, run_);
  };
  if (!terms.drifts() || data.low < 0 ||
      !std::all_of(terms.diffusivity.begin(), terms.diffusivity.end(), vanishes))
    return;
  if (bounds.lower < 0 &&
      !(is_barrier(0, 1) && std::all_of(patches.begin(), patches.end(), stays_wet)))
    return;
  for (Term& term : terms.diffusivity) term.domain.low = std::max(term.domain.low, 0.0);
  for (Patch& patch : patches) patch.value.domain.low = std::max(patch.value.domain.low, 0.0);
}

void MediumSystem::fit_sinks(const Bounds& bounds, Span data) {
  const auto barrier = [&](double level, double side) { return is_barrier(level, side); };
  source.place(metrics.centres(), storage->typical());
  for (Patch& patch : patches)
    patch.value.domain =
        find_shared_domain(probe_, patch.value, Requirement::finite, data, run_.low);
  hold_dry_cells(bounds, data);
  source.fit_to_data(probe_, data, run_, bounds, barrier);
  for (Patch& patch : patches) {
    if (gives_inflow(patch))
      patch.taper.emplace(patch.site(storage->typical()),
                          suspect_levels(probe_, patch.value, data, run_), bounds, data, barrier);
  }
}

void MediumSystem::fit_to_data(const Problem& problem, Span data) {
  terms.fit_to_data(probe_, data, run_.low);
  for (Term& term : terms.diffusivity) {
    // One that never changes is evaluated once anyway.
    if (const Dependence on = term.depends_on(); on.u || on.time || on.gradients)
      keep_parts_of_place(metrics, term);
  }
  keep_parts_of_place(metrics, terms.potential);
  keep_parts_of_place(metrics, terms.source);
  if (terms.drifts()) round_off_cusps(data);
  storage.emplace(metrics, problem, probe_, data);
  inner.emplace(metrics, terms);
  matrix.emplace(metrics, *storage, options_, effort);
  fit_sinks(problem.bounds, data);

  potential_is_linear_ = is_linear(cell_site(terms.potential), data, run_.low);
  linear_ = diffuses_linearly() && !terms.diffusivity_depends_on().time;
  for (const Site& site : sites()) {
    const Dependence own = site.term->depends_on();
    driven_ = driven_ || own.time;
    linear_ = linear_ && !(own.u && own.time) && is_linear(site, data, run_.low);
  }
  hinges_on_small_values_ = terms.potential && !terms.drifts() &&
                            is_far_steeper_at_small_values(probe_, terms.potential, data);
}

void MediumSystem::prepare_sinks(Span times, Span data, const Past& past) {
  const bool fixed = options_.step || options_.cfl;
  Taper::Needs needs{};
  needs.time = times.low + scattered(1) * times.width();
  needs.u = data;
  needs.given = past.given;
  needs.least_range = least_taper_range * past.ever.width();
  needs.accuracy = std::min(taper_accuracy, taper_per_tolerance * options_.tolerance.value_or(1));
  needs.may_turn_implicit =
      options_.integrator == Integrator::automatic || options_.integrator == Integrator::esdirk;
  needs.most_rate =
      fixed && !needs.may_turn_implicit ? 1 / times.width() : most_taper_stiffness / run_.width();
  needs.anywhere = fixed;
  rates_.steep = source.prepare(needs);
  needs.anywhere = true;  // u on a wall may be far from that in any cell
  for (Patch& patch : patches) {
    if (patch.taper) rates_.steep = rates_.steep.with(patch.taper->prepare(needs));
  }
}

// A cell may reach any value of the data within a step, as when it melts.
double MediumSystem::steepest_exchange(Span data) const {
  if (potential_is_linear_ || terms.drifts()) return 0;
  data = data.within(terms.potential.domain);
  const Probe::Samples slopes = probe_.slopes(terms.potential, Probe::spread(data.low, data.high));
  const double steepest = *std::max_element(slopes.begin(), slopes.end());
  if (!std::isfinite(steepest)) return 0;
  return steepest *
         measure_inside(metrics, from(inner->conduction()), metrics.inverse_volume.data()).max /
         storage->typical();
}

const Rates& MediumSystem::prepare(Span times, double* u, Span data, const Past& past) {
  times_ = times;
  rates_ = {};
  const Span seen = past.ever.with(data);
  range_ = std::max(seen.width(), 1e-3 * seen.magnitude());
  if (!(range_ > 0)) range_ = 1e-6;
  storage->fit_to_range(seen);
  prepare_sinks(times, data, past);
  differentiate(times.low, u, false);
  prepared_at_ = u;
  ledger.clear();

  const MediumMatrix::Speeds speeds = matrix->speeds();
  const double exchange = std::max(speeds.exchange, steepest_exchange(data));
  const Dependence on = terms.diffusivity_depends_on();
  rates_.convection = inner->convection_rate() / storage->typical();
  rates_.diffusion = std::max(exchange / 2 - rates_.convection, 0.0);
  rates_.decay = speeds.decay;
  rates_.growth = speeds.growth;
  spectral_radius_ = (inner->high_order() ? laplacian_radius(mesh_.reach()) / 2 : 2) * exchange *
                         (on.u || on.gradients || on.time ? stiffening : 1) +
                     rates_.decay + rates_.steep.rate;
  const double slowest = harmless_growth / run_.width();
  if (rates_.growth > slowest && source.find_slopes(times.low, u).high > 0) {
    select_inside(metrics, source.slopes(), 0, source.slopes());
    rates_.unstable =
        source.unstable_growth(times.low, u, data.width(), slowest * storage->typical()) /
        storage->typical();
  }
  return rates_;
}

void MediumSystem::evaluate(double t, double* y, double gain, const Combination& rest,
                            double* out) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::right_hand_side");
  t = within_step(t);
  ++effort.evaluations;
  inner->prepare(t, y);
  for (int d = 0; d < mesh_.layout.dimension; ++d) inner->find_fluxes(d, t, y, fluxes_[d].data());
  for (Patch& patch : patches) patch.impose(t, y, range_, *inner, fluxes_[patch.direction].data());
  source.evaluate(t, y);
  if (terms.source) select_inside(metrics, source.values(), 0, source.values());
  apply_balance(metrics, {fluxes_[0].data(), fluxes_[1].data(), fluxes_[2].data()}, source.values(),
                gain, rest, out);
}

void MediumSystem::differentiate(double t, double* y, bool evaluated) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  t = within_step(t);
  prepared_at_ = nullptr;
  if (!evaluated) inner->prepare(t, y);
  inner->linearise(t, y, range_, matrix->star());
  const VectorSpace cells = mesh_.whole();
  if (!patches.empty()) assign(cells, matrix->wall_losses.data(), {});
  for (Patch& patch : patches) patch.add_losses(t, y, range_, *inner, matrix->wall_losses.data());
  if (!terms.source) return;
  double* losses = matrix->source_losses.data();
  const bool sloped = source.find_whole_slopes(t, y, source_slopes_);
  assign(cells, losses, sloped ? scaled(-1, source_slopes_.data()) : Combination{});
  multiply_entries(cells, losses, losses, metrics.volume.data());
  if (source.tapered()) select_inside(metrics, source.values(), 0, source.values());
}

Linearisation& MediumSystem::linearise(double t, double* u, double /*dt*/) {
  if (u != prepared_at_) differentiate(t, u, true);
  matrix->use_as_jacobian();
  return *matrix;
}

void MediumSystem::tally(double weight) {
  if (weight == 0) return;
  for (const Patch& patch : patches)
    ledger.enter(&Inflow::boundaries, weight, patch.space().region, patch.inflow());
  if (terms.source)
    ledger.enter(&Inflow::sources, weight, metrics.cells(), source.values(), metrics.volume.data());
}

void MediumSystem::tally_change(double weight, const double* x) {
  if (!patches.empty())
    ledger.enter(&Inflow::boundaries, -weight, metrics.cells(), x, matrix->wall_losses.data());
  if (terms.source)
    ledger.enter(&Inflow::sources, -weight, metrics.cells(), x, matrix->source_losses.data());
}

}  // namespace etdweno::detail
