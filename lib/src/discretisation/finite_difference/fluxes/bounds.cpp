#include "discretisation/finite_difference/fluxes/bounds.hpp"

#include "discretisation/finite_difference/fluxes/tuning.hpp"
#include "discretisation/tuning.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// One bound. Inside it the distance is positive.
struct Limit {
  double level, sign;

  template <class Value>
  ETDWENO_INLINE Value distance(Value u) const {
    return sign * (u - level);
  }
};

struct Neighbourhood {
  Index steps[3];
  int dimension, reach;

  // The weighted sum over a cell's neighbours. Each further layer has an eighth of the weight.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto sum(const At& at, const double* field) const {
    Value total{};
    for (int k = reach; k >= 1; --k) {
      total *= 0.125;
      for (int d = 0; d < dimension; ++d)
        total += at.load(field, k * steps[d]) + at.load(field, -k * steps[d]);
    }
    return total;
  }
};

struct MeasureRoom {
  static constexpr int sums = 1, maxima = 0;
  Limit limit;
  const double* u;
  double* room;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* deficit) const {
    const Value distance = limit.distance(at.load(u));
    at.store(room, larger(distance, Value{}));
    at.add(deficit[0], larger(-distance, Value{}));
  }
};

struct ClaimRoom {
  Limit limit;
  Neighbourhood near;
  const double* room;
  double* u;
  double* claims;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = at.load(u);
    const Value available = near.sum(at, room);
    const Value deficit = larger(-limit.distance(value), Value{});
    const Value claimed = available > 1e-30 * deficit ? deficit : Value{};
    at.store(claims, claimed > 0 ? claimed / available : Value{});
    at.store(u, claimed > 0 ? splat<Value>(limit.level) : value);
  }
};

// A cell that gives more than it has passes the rest on in the next round.
struct GiveRoom {
  Limit limit;
  Neighbourhood near;
  const double* room;
  const double* claims;
  double* u;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(u, at.load(u) - limit.sign * at.load(room) * near.sum(at, claims));
  }
};

// Moves u towards the limit by `fraction` of its allowance, min(distance to the limit, |u -
// before|), and clips it there. As a reduction it sums the allowances.
struct Spread {
  static constexpr int sums = 1, maxima = 0;
  Limit limit;
  const double* before;  // null to allow all the room there is
  double* u;
  double fraction;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto allowance(const At& at) const {
    const auto room = larger(limit.distance(at.load(u)), Value{});
    return before == nullptr ? room : smaller(room, magnitude(at.load(u) - at.load(before)));
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* total) const {
    at.add(total[0], allowance(at));
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = at.load(u);
    const Value moved = value - limit.sign * fraction * allowance(at);
    const Value kept = limit.distance(moved) < 0 ? splat<Value>(limit.level) : moved;
    at.store(u, limit.distance(value) < 0 ? value : kept);
  }
};

// Moves the sum of u towards the limit by `amount`. If the cells moved too little in the step to
// take that, `insist` uses all their distance to the limit. Returns what could not be placed.
double move_towards(const Mesh& mesh, Limit limit, const double* before, double amount, bool insist,
                    double* u) {
  const Region& region = mesh.active().region();
  Spread kernel{limit, before, u, 0};
  double allowed = reduce(mesh.execution, "etdweno::space::allowance", region, kernel)[0];
  if (allowed < amount && insist) {
    kernel.before = nullptr;
    allowed = reduce(mesh.execution, "etdweno::space::allowance", region, kernel)[0];
  }
  if (!(allowed > 0)) return amount;
  kernel.fraction = insist ? std::min(1.0, amount / allowed) : amount / allowed;
  for_each_cell(mesh.execution, "etdweno::space::spread", region, kernel);
  return std::max(amount - allowed, 0.0);
}

double enforce(Mesh& mesh, Limit limit, const double* before, double* u, double* room,
               double* claims) {
  const Execution& execution = mesh.execution;
  const Region& region = mesh.active().region();
  const Layout& layout = mesh.layout;
  const Neighbourhood near{
      {1, layout.stride[1], layout.stride[2]}, layout.dimension, std::min(mesh.reach(), 3)};
  const auto measure_deficit = [&] {
    return reduce(execution, "etdweno::space::room", region, MeasureRoom{limit, u, room})[0];
  };
  double deficit = measure_deficit();
  const double negligible = deficit_left * deficit;
  for (int round = 0; round < most_repair_rounds && deficit > negligible; ++round) {
    mesh.ghosts.fill_all(room, near.reach, 0);
    for_each_cell(execution, "etdweno::space::claim_room", region,
                  ClaimRoom{limit, near, room, u, claims});
    mesh.ghosts.fill_all(claims, near.reach, 0);
    for_each_cell(execution, "etdweno::space::give_room", region,
                  GiveRoom{limit, near, room, claims, u});
    deficit = measure_deficit();
  }
  if (deficit == 0 && negligible == 0) return 0;
  clip_finite(mesh.vectors(),
              limit.sign > 0 ? Span{limit.level, HUGE_VAL} : Span{-HUGE_VAL, limit.level}, u);
  return deficit > 0 ? move_towards(mesh, limit, before, deficit, true, u) : 0;
}

}  // namespace

void spread_over_moving_cells(const Mesh& mesh, const Bounds& bounds, const double* before,
                              double amount, double* u) {
  move_towards(mesh, amount < 0 ? Limit{bounds.lower, 1} : Limit{bounds.upper, -1}, before,
               std::abs(amount), false, u);
}

double enforce_bounds(Mesh& mesh, const Bounds& bounds, const double* before, double* u,
                      double* room, double* claims) {
  double added = 0;
  if (std::isfinite(bounds.lower))
    added += enforce(mesh, {bounds.lower, 1}, before, u, room, claims);
  if (std::isfinite(bounds.upper))
    added -= enforce(mesh, {bounds.upper, -1}, before, u, room, claims);
  return added;
}

}  // namespace etdweno::detail
