#include "control/mass_keeper.hpp"

#include "discretisation/finite_difference/fluxes/bounds.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {

// What the sum of u lacks after a step, by the ledger.
double MassKeeper::mass_defect(const Measures& change, const Inflow& inflow) const {
  const double defect =
      (inflow.boundaries + inflow.sources) / run_.mesh.layout.cell_volume() - change.sum;
  return std::abs(defect) <= 8 * DBL_EPSILON * change.absolute_sum ? 0 : defect;
}

// A step that empties the whole box may draw a little more than there was. That was never taken.
bool MassKeeper::keep_bounds(const Attempt& attempt, Inflow& inflow) {
  if (!std::isfinite(run_.problem.bounds.lower) && !std::isfinite(run_.problem.bounds.upper))
    return true;
  const double added = enforce_bounds(run_.mesh, run_.problem.bounds, run_.u.data(),
                                      run_.next.data(), run_.work.vector(0), run_.work.vector(1));
  // A sink stops at a bound. Any other way out of the bounds is left for the budget to show.
  const double size = run_.policy.size(attempt.data);
  const bool slight =
      std::abs(added) <= run_.policy.allowed_error(size) * run_.mesh.layout.total_cells();
  if (added == 0) return true;
  // Newton's method may have found a root beyond the bound.
  if (!slight && size > 0 && run_.policy.adaptive() && traits_of(attempt.scheme).l_stable())
    return false;
  if (!(slight || attempt.rates.steep.rate > 0)) return true;
  const bool by_source = inflow.boundaries == 0 || added * (inflow.sources - inflow.boundaries) < 0;
  if (by_source && !run_.problem.source) return true;
  (by_source ? inflow.sources : inflow.boundaries) += added * run_.mesh.layout.cell_volume();
  return true;
}

MassKeeper::Result MassKeeper::correct(const Attempt& attempt, const Measures& change) {
  const ProfilingRegion region(run_.execution, "etdweno::solver::keep_mass");
  Inflow inflow = run_.system.close_ledger();
  const double cells = run_.mesh.layout.total_cells();
  double repaired = 0;
  const auto repair = [&](double amount, const Bounds& bounds) {
    if (amount != 0)
      spread_over_moving_cells(run_.mesh, bounds, run_.u.data(), amount, run_.next.data());
    repaired += std::abs(amount) * run_.mesh.layout.cell_volume();
  };
  const IntegratorTraits& traits = traits_of(attempt.scheme);
  const double defect = mass_defect(change, inflow);
  const bool rounding = std::abs(defect) <= attempt.rounding * cells;
  // Over a very long step the ledger of an open box rounds worse than u does.
  const bool closed = inflow.boundaries == 0 && inflow.sources == 0;
  const bool very_long = attempt.size * run_.system.spectral_radius() > stiffest_repaired_step;
  if (traits.l_stable() && closed && rounding) repair(defect, {});
  if (traits.exponential() && (closed || !very_long || !rounding)) {
    const double explicable = defect_per_solve_tolerance * attempt.solve_tolerance +
                              attempt.rounding + attempt.negligible +
                              1e-9 * change.absolute_sum / cells;
    if (run_.policy.adaptive() && std::abs(defect) > explicable * cells)
      return {Verdict::budget_open, {}, 0};
    repair(defect, {});
  }
  if (!keep_bounds(attempt, inflow)) return {Verdict::budget_open, {}, 0};
  const double still =
      run_.active.skipping() ? run_.policy.still_change(attempt.data, attempt.size) : 0;
  if (!run_.active.confirm(run_.u.data(), run_.next.data(), still))
    return {Verdict::left_the_margin, {}, 0};
  if (still > 0 && run_.policy.adaptive()) {
    const double traces = mass_defect(
        measure(run_.mesh.vectors(), difference(run_.next.data(), run_.u.data())), inflow);
    if (std::abs(traces) <= still * cells) repair(traces, run_.problem.bounds);
  }
  return {Verdict::kept, inflow, repaired};
}

}  // namespace etdweno::detail
