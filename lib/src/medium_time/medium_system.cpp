#include "medium_time/medium_system.hpp"

#include "discretisation/finite_difference/fluxes/diffusion.hpp"
#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/tuning.hpp"
#include "discretisation/finite_volume/assembly/cusp.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/assembly/placed_law.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "medium_time/tuning.hpp"
#include "physics/levels.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {

MediumSystem::MediumSystem(Mesh& mesh, const Problem& problem, const Options& options)
    : MediumField(std::make_shared<Metrics>(mesh, problem.grid), problem),
      source(mesh, terms.source),
      options_(options) {}

void MediumSystem::fit_to_data(const Problem& problem, Span data) {
  fit_terms(problem, data);
  const Dependence on = terms.diffusivity_depends_on();
  const bool symmetric = !terms.potential && !terms.convects() && !on.u && !on.gradients;
  matrix.emplace(metrics, *storage, options_, symmetric, effort);
  fit_sinks(problem.bounds, data);
  classify_terms(data);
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
           return !patch.gives_inflow() || respects_level(patch.site(1), level, side, run_);
         });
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

  hold_dry_cells(bounds, data);
  source.fit_to_data(probe_, data, run_, bounds, barrier);
  for (Patch& patch : patches) {
    if (patch.gives_inflow())
      patch.taper.emplace(patch.site(storage->typical()),
                          suspect_levels(probe_, patch.value, data, run_), bounds, data, barrier);
  }
}

void MediumSystem::prepare_sinks(Span times, Span data, const Past& past) {
  const bool fixed = options_.step || options_.cfl;
  SinkRegularisation::Needs needs{};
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
  needs.anywhere = true;  // the zones are in place before any cell beside a wall comes near them
  for (Patch& patch : patches) {
    if (patch.taper) rates_.steep = rates_.steep.with(patch.taper->prepare(needs));
  }
}

const Rates& MediumSystem::prepare(Span times, double* u, Span data, const Past& past) {
  times_ = times;
  rates_ = {};
  fit_to_range(past.ever.with(data));
  prepare_sinks(times, data, past);
  differentiate(times.low, u, false);
  prepared_at_ = u;
  ledger.clear();

  const MediumMatrix::Speeds speeds = matrix->speeds();
  const double exchange = std::max(speeds.exchange, steepest_exchange(data));
  rates_.convection = inner->convection_rate() / storage->typical();
  rates_.diffusion = std::max(exchange / 2 - rates_.convection, 0.0);
  rates_.decay = speeds.decay;
  rates_.growth = speeds.growth;
  spectral_radius_ = radius_of(exchange) + rates_.decay + rates_.steep.rate;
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
  source.evaluate(t, y);
  if (terms.source) select_inside(metrics, source.values(), 0, source.values());
  balance(t, y, source.values(), gain, rest, out);
}

void MediumSystem::differentiate(double t, double* y, bool evaluated) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  t = within_step(t);
  prepared_at_ = nullptr;
  if (!evaluated) inner->prepare(t, y);
  differentiate_transport(t, y, matrix->star(), matrix->wall_losses.data());
  if (!terms.source) return;
  const VectorSpace cells = mesh_.whole();
  double* losses = matrix->source_losses.data();
  Array slopes = matrix->source_losses;
  assign(cells, losses,
         source.find_whole_slopes(t, y, slopes) ? scaled(-1, losses) : Combination{});
  multiply_entries(cells, losses, losses, metrics.volume.data());
  if (source.tapered()) select_inside(metrics, source.values(), 0, source.values());
}

Linearisation& MediumSystem::linearise(double t, double* u, double /*dt*/) {
  if (u != prepared_at_) differentiate(t, u, true);
  matrix->use_as_jacobian();
  return *matrix;
}

void MediumSystem::tally(double weight) { tally_inflow(weight, source.values()); }

void MediumSystem::tally_change(double weight, const double* x) {
  if (!patches.empty())
    ledger.enter(&Inflow::boundaries, -weight, metrics.cells(), x, matrix->wall_losses.data());
  if (terms.source)
    ledger.enter(&Inflow::sources, -weight, metrics.cells(), x, matrix->source_losses.data());
}

}  // namespace etdweno::detail
