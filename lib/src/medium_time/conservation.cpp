#include "medium_time/conservation.hpp"

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "medium_time/tuning.hpp"

namespace etdweno::detail {

Conserved conserve(MediumSystem& system, Workspace& work, const Step& step, const double* stored,
                   const Bounds& bounds, double owed) {
  const Metrics& metrics = system.metrics;
  const StorageKeeper keeper(system, work, step, stored, bounds);
  Conserved result{system.ledger.close()};
  Inflow& inflow = result.inflow;
  const auto entered = [&] { return inflow.boundaries + inflow.sources; };
  const Measures gain = keeper.gain();
  result.rounding = keeper.rounding(gain, inflow);

  // An error in u shows in the storage and in the ledger, each as much as it depends on u.
  const double defect = entered() - gain.sum;
  bool open = false;
  if (std::abs(defect) > result.rounding) {
    const double walls =
        step.size * measure(work.space, from(system.matrix->wall_losses.data())).absolute_sum;
    const double sources =
        step.size * measure(work.space, from(system.matrix->source_losses.data())).absolute_sum;
    const double all = walls + sources + integrate(metrics, from(system.storage->units())).sum;
    result.closes = keeper.explains(defect, all, gain, result.rounding) ||
                    (all == 0 && std::abs(defect) <= harmless_defect * std::abs(inflow.sources));
    if (!result.closes) return result;
    open = walls > 0;
    inflow.boundaries -= walls > 0 ? defect * walls / all : 0;
    inflow.sources -= sources > 0 ? defect * sources / all : 0;
  }

  if (!(std::abs(owed) < little_debt * gain.absolute_sum)) owed = 0;
  const double gained = keeper.clip() ? keeper.gain().sum : gain.sum;
  const double reached = keeper.move(gained, entered() + owed, result.rounding);
  result.repaired = std::abs(reached - gained);
  const double overdrawn = reached - entered() - owed;
  if (std::abs(overdrawn) <= result.rounding) return result;
  if (std::abs(overdrawn) <= 2 * std::abs(gained - gain.sum) && system.is_open()) {
    // A step that empties all cells may draw a little more than there was. That was never taken.
    const bool by_source =
        system.patches.empty() ||
        (system.terms.source && overdrawn * (inflow.sources - inflow.boundaries) <= 0);
    (by_source ? inflow.sources : inflow.boundaries) += overdrawn;
  } else if (open && std::abs(overdrawn) <= std::abs(defect)) {
    inflow.boundaries += overdrawn;  // saturated ground takes nothing, so the walls were off
  }
  return result;
}

}  // namespace etdweno::detail
