// Moves one field's result within its bounds, and until it has a given mass.
#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/balance.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {
// How far each cell may be moved towards a bound: as far as it has moved in this step.
struct FindLeeway {
  const double *before, *after, *capacities;
  double bound;
  double* leeway;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto value = at.load(after);
    const auto most = smaller(magnitude(value - at.load(before)), magnitude(bound - value));
    at.store(leeway, at.load(capacities) > 0 ? most : Value{});
  }
};

}  // namespace

Pending<Measures> StorageKeeper::gain() const {
  if (field_.storage->plain()) return start_integral(field_.metrics, difference(next_, stored_));
  const Lease after = mesh_.scratch.lease();
  field_.storage->values(next_, after);
  return start_integral(field_.metrics, difference(after, stored_));
}

double StorageKeeper::rounding(const Measures& gain, const Inflow& inflow) const {
  return 4 * DBL_EPSILON *
         (held_.get().absolute_sum + gain.absolute_sum + std::abs(inflow.boundaries) +
          std::abs(inflow.sources));
}

bool StorageKeeper::explains(double defect, double weight, const Measures& gain,
                             double rounding) const {
  return std::abs(defect) <= tolerance_ * weight + rounding + harmless_defect * gain.absolute_sum;
}

bool StorageKeeper::clip() const {
  if (!has_an_end(field_.bounds)) return false;
  clip_finite(mesh_.whole(), field_.bounds, next_);
  select_inside(field_.metrics, next_, 0, next_);
  return true;
}

double StorageKeeper::move(double gained, double wanted, double rounding) const {
  const Lease capacities = mesh_.scratch.lease();
  const Lease leeway = mesh_.scratch.lease();
  for (int round = 0; round < most_repair_rounds && std::abs(wanted - gained) > rounding; ++round) {
    field_.storage->capacities(next_, capacities);
    for_each_cell(mesh_.whole().execution, "etdweno::medium::leeway", mesh_.whole().region,
                  FindLeeway{u_, next_, capacities,
                             wanted > gained ? field_.bounds.high : field_.bounds.low, leeway});
    const double room = integrate(field_.metrics, from(leeway), capacities).sum;
    if (!(room > 0)) break;
    assign(mesh_.whole(), next_,
           from(next_).plus(std::clamp((wanted - gained) / room, -1.0, 1.0), leeway));
    clip();
    gained = gain().get().sum;
  }
  return gained;
}

}  // namespace etdweno::detail
