#include "medium_time/storage_keeper.hpp"

#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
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

}  // namespace

Measures StorageKeeper::gain() const {
  field_.storage->values(step_.next, work_.vector(0));
  return integrate(field_.metrics, difference(work_.vector(0), stored_));
}

double StorageKeeper::rounding(const Measures& gain, const Inflow& inflow) const {
  return 4 * DBL_EPSILON *
         (integrate(field_.metrics, from(stored_)).absolute_sum + gain.absolute_sum +
          std::abs(inflow.boundaries) + std::abs(inflow.sources));
}

bool StorageKeeper::explains(double defect, double weight, const Measures& gain,
                             double rounding) const {
  return std::abs(defect) <= defect_per_tolerance * step_.solve_tolerance * weight +
                                 step_.negligible * weight + rounding +
                                 harmless_defect * gain.absolute_sum;
}

bool StorageKeeper::clip() const {
  if (!std::isfinite(bounds_.lower) && !std::isfinite(bounds_.upper)) return false;
  clip_finite(work_.space, {bounds_.lower, bounds_.upper}, step_.next);
  select_inside(field_.metrics, step_.next, 0, step_.next);
  return true;
}

double StorageKeeper::move(double gained, double wanted, double rounding) const {
  double* capacities = work_.vector(1);
  double* leeway = work_.vector(2);
  for (int round = 0; round < most_repair_rounds && std::abs(wanted - gained) > rounding; ++round) {
    field_.storage->capacities(step_.next, capacities);
    for_each_cell(work_.space.execution, "etdweno::medium::leeway", work_.space.region,
                  FindLeeway{step_.u, step_.next, capacities,
                             wanted > gained ? bounds_.upper : bounds_.lower, leeway});
    const double room = integrate(field_.metrics, from(leeway), capacities).sum;
    if (!(room > 0)) break;
    assign(work_.space, step_.next,
           from(step_.next).plus(std::clamp((wanted - gained) / room, -1.0, 1.0), leeway));
    clip();
    gained = gain().sum;
  }
  return gained;
}

}  // namespace etdweno::detail
