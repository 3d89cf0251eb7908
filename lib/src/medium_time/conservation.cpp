#include "medium_time/conservation.hpp"

#include "medium/inside.hpp"
#include "medium_time/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// How far each cell may be moved towards a bound: as far as it has moved in this step.
struct FindLeeway {
  const double *before, *after, *capacities;
  double bound;
  double* leeway;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto value = at.load(after);
    const auto most = smaller(magnitude(value - at.load(before)), magnitude(bound - value));
    at.store(leeway, at.load(capacities) > 0 ? most : typename At::Value{});
  }
};

class Keeper {
 public:
  Keeper(MediumSystem& system, Workspace& work, const Step& step, const double* stored,
         const Bounds& bounds)
      : system_(system), work_(work), step_(step), stored_(stored), bounds_(bounds) {}

  // Of the storage, since the step's start.
  Measures gain() const {
    system_.storage->values(step_.next, work_.vector(0));
    return integrate(system_.metrics, difference(work_.vector(0), stored_));
  }

  void clip() const {
    clip_finite(work_.space, {bounds_.lower, bounds_.upper}, step_.next);
    select_inside(system_.metrics, step_.next, 0, step_.next);
  }

  // Moves u until it has gained `wanted`, from `gained`. Returns what it then has.
  double move(double gained, double wanted, double rounding) const {
    double* capacities = work_.vector(1);
    double* leeway = work_.vector(2);
    for (int round = 0; round < most_repair_rounds && std::abs(wanted - gained) > rounding;
         ++round) {
      system_.storage->capacities(step_.next, capacities);
      for_each_cell(work_.space.execution, "etdweno::medium::leeway", work_.space.region,
                    FindLeeway{step_.u, step_.next, capacities,
                               wanted > gained ? bounds_.upper : bounds_.lower, leeway});
      const double room = integrate(system_.metrics, from(leeway), capacities).sum;
      if (!(room > 0)) break;
      assign(work_.space, step_.next,
             from(step_.next).plus(std::clamp((wanted - gained) / room, -1.0, 1.0), leeway));
      if (std::isfinite(bounds_.lower) || std::isfinite(bounds_.upper)) clip();
      gained = gain().sum;
    }
    return gained;
  }

 private:
  MediumSystem& system_;
  Workspace& work_;
  const Step& step_;
  const double* stored_;
  const Bounds bounds_;
};

}  // namespace

Conserved conserve(MediumSystem& system, Workspace& work, const Step& step, const double* stored,
                   const Bounds& bounds, double owed) {
  const Metrics& metrics = system.metrics;
  const Keeper keeper(system, work, step, stored, bounds);
  Conserved result{system.ledger.close()};
  Inflow& inflow = result.inflow;
  const auto entered = [&] { return inflow.boundaries + inflow.sources; };
  const Measures gain = keeper.gain();
  result.rounding = 4 * DBL_EPSILON *
                    (integrate(metrics, from(stored)).absolute_sum + gain.absolute_sum +
                     std::abs(inflow.boundaries) + std::abs(inflow.sources));

  // An error in u shows in the storage and in the ledger, each as much as it depends on u.
  const double defect = entered() - gain.sum;
  bool open = false;
  if (std::abs(defect) > result.rounding) {
    const double walls =
        step.size * measure(work.space, from(system.matrix->wall_losses.data())).absolute_sum;
    const double sources =
        step.size * measure(work.space, from(system.matrix->source_losses.data())).absolute_sum;
    const double all = walls + sources + integrate(metrics, from(system.storage->units())).sum;
    result.closes = std::abs(defect) <= defect_per_tolerance * step.solve_tolerance * all +
                                            step.negligible * all + result.rounding +
                                            1e-6 * gain.absolute_sum ||
                    (all == 0 && std::abs(defect) <= 1e-6 * std::abs(inflow.sources));
    if (!result.closes) return result;
    open = walls > 0;
    inflow.boundaries -= walls > 0 ? defect * walls / all : 0;
    inflow.sources -= sources > 0 ? defect * sources / all : 0;
  }

  if (!(std::abs(owed) < little_debt * gain.absolute_sum)) owed = 0;
  double gained = gain.sum;
  if (std::isfinite(bounds.lower) || std::isfinite(bounds.upper)) {
    keeper.clip();
    gained = keeper.gain().sum;
  }
  const double reached = keeper.move(gained, entered() + owed, result.rounding);
  result.repaired = std::abs(reached - gained);
  const double overdrawn = reached - entered() - owed;
  if (std::abs(overdrawn) <= result.rounding) return result;
  if (std::abs(overdrawn) <= 2 * std::abs(gained - gain.sum) && system.linear_part_leaks()) {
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
