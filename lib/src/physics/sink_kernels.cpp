#include "physics/sink_kernels.hpp"

#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct Settle {
  const double* other;
  double side;
  double* rest;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(rest);
    at.store(rest, other == nullptr ? side * larger(side * own, typename At::Value{})
                                    : minmod(own, at.load(other)));
  }
};

struct LargestFall {
  static constexpr int sums = 0, maxima = 1;
  const double* rest;
  const double* values;
  double side;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    const auto fall = side * (at.load(rest) - at.load(values));
    at.raise(totals[0], fall <= DBL_MAX ? fall : typename At::Value{});
  }
};

struct Reflect {
  Zone zone;
  const double* u;
  double* mirror;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(mirror, zone.level + zone.side * magnitude(at.load(u) - zone.level));
  }
};

struct Regularise {
  Zone zone;
  const double* u;
  const double* rest;
  const double* mirrored;
  double* values;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value offset = at.load(u) - zone.level;
    const Value still = at.load(rest);
    const Value value = at.load(values);
    const Value line = still - zone.slope * offset;
    const Value limited = offset > 0 ? larger(value, line) : smaller(value, line);
    Value result = magnitude(offset) < zone.width ? limited : value;
    if (zone.side != 0) {
      const Value pull = larger(zone.side * (still - at.load(mirrored)), Value{});
      const Value back = still + zone.side * smaller(pull, zone.slope * magnitude(offset));
      result = zone.side * offset < 0 ? back : result;
    }
    at.store(values, offset == 0 ? still : result);
  }
};

struct DistancePast {
  static constexpr int sums = 1, maxima = 0;
  Zone zone;
  const double* before;
  const double* after;
  double most;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    using Value = typename At::Value;
    const Value from = at.load(before) - zone.level;
    const Value to = at.load(after) - zone.level;
    const Value past = smaller(larger(from > 0 ? -to : to, Value{}), splat<Value>(most));
    at.add(totals[0], magnitude(from) > zone.width ? past : Value{});
  }
};

struct ClearInZone {
  Zone zone;
  const double* u;
  double* values;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto offset = at.load(u) - zone.level;
    const auto distance = zone.side == 0 ? magnitude(offset) : zone.side * offset;
    at.store(values, distance < zone.width ? typename At::Value{} : at.load(values));
  }
};

}  // namespace

void settle(const Execution& execution, const Region& region, const double* other, double side,
            double* rest) {
  for_each_cell(execution, "etdweno::physics::settle", region, Settle{other, side, rest});
}

double largest_fall(const VectorSpace& space, const double* rest, const double* values,
                    double side) {
  return std::max(0.0, reduce(space.execution, "etdweno::physics::largest_fall", space.region,
                              LargestFall{rest, values, side})[0]);
}

void reflect(const Execution& execution, const Region& region, const Zone& zone, const double* u,
             double* mirror) {
  for_each_cell(execution, "etdweno::physics::reflect", region, Reflect{zone, u, mirror});
}

void regularise(const Execution& execution, const Region& region, const Zone& zone, const double* u,
                const double* rest, const double* mirrored, double* values) {
  for_each_cell(execution, "etdweno::physics::regularise", region,
                Regularise{zone, u, rest, mirrored, values});
}

double distance_past(const Execution& execution, const Region& region, const Zone& zone,
                     const double* before, const double* after, double most) {
  return reduce(execution, "etdweno::physics::distance_past", region,
                DistancePast{zone, before, after, most})[0];
}

void clear_in_zone(const Execution& execution, const Region& region, const Zone& zone,
                   const double* u, double* values) {
  for_each_cell(execution, "etdweno::physics::clear_in_zone", region, ClearInZone{zone, u, values});
}

}  // namespace etdweno::detail
