#include "physics/sink_regularisation.hpp"

#include "physics/tuning.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct Zone {
  double level, width, slope;
  double side;  // 1 or -1 if u belongs on that side of the level, else 0
};

// rest = median(rest, other, 0). With no `other`, rest is kept if it has the sign of `side`, and is
// else zero.
struct Settle {
  const double* other;
  double side;
  double* rest;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(rest);
    at.store(rest,
             other == nullptr ? side * larger(side * own, Value{}) : minmod(own, at.load(other)));
  }
};

// The largest finite side * (rest - values).
struct LargestFall {
  static constexpr int sums = 0, maxima = 1;
  const double* rest;
  const double* values;
  double side;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto fall = side * (at.load(rest) - at.load(values));
    at.raise(totals[0], fall <= DBL_MAX ? fall : Value{});
  }
};

// mirror = u, reflected in the level onto the side where u belongs.
struct Reflect {
  Zone zone;
  const double* u;
  double* mirror;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(mirror, zone.level + zone.side * magnitude(at.load(u) - zone.level));
  }
};

// Within the zone, limits the term to the line rest - slope (u - level). On the wrong side of the
// level the term gives back what a stage overdrew, as fast as the sink at the mirror image,
// `mirrored`, would take it.
struct Regularise {
  Zone zone;
  const double* u;
  const double* rest;
  const double* mirrored;
  double* values;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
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

// The sum of min(|after - level|, most) over the cells that crossed the level from outside the
// zone.
struct DistancePast {
  static constexpr int sums = 1, maxima = 0;
  Zone zone;
  const double* before;
  const double* after;
  double most;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value from = at.load(before) - zone.level;
    const Value to = at.load(after) - zone.level;
    const Value past = smaller(larger(from > 0 ? -to : to, Value{}), splat<Value>(most));
    at.add(totals[0], magnitude(from) > zone.width ? past : Value{});
  }
};

// Sets the values to zero within the zone, and on the wrong side of the level.
struct ClearInZone {
  Zone zone;
  const double* u;
  double* values;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto offset = at.load(u) - zone.level;
    const auto distance = zone.side == 0 ? magnitude(offset) : zone.side * offset;
    at.store(values, distance < zone.width ? Value{} : at.load(values));
  }
};

}  // namespace

SinkRegularisation::SinkRegularisation(const TermAtPoints& site,
                                       const std::vector<double>& suspects, const Bounds& bounds,
                                       Span data, const IsBarrier& is_barrier, ArrayPool* scratch)
    : site_(site), scratch_(scratch != nullptr ? *scratch : own_scratch_) {
  // Outwards from the data, as far as u can get.
  for (const auto& [side, edge, bound] :
       {std::tuple{1.0, data.low, bounds.lower}, std::tuple{-1.0, data.high, bounds.upper}}) {
    std::vector<double> outwards = suspects;
    if (side > 0) std::reverse(outwards.begin(), outwards.end());
    bool closed = false;
    for (const double level : outwards) {
      const double hair = 4 * hairline(level);
      if (closed || side * (level - edge) > hair || side * (level - bound) <= hair) continue;
      closed = is_barrier(level, side);
      if (closed || side * (level - edge) < -hair)
        levels_.push_back({level, closed ? side : 0, false});
    }
    if (!closed && std::isfinite(bound)) levels_.push_back({bound, side, true});
  }
  for (const double level : suspects) {
    const auto same = [&](const Level& known) {
      return std::abs(known.u - level) <= 4 * hairline(level);
    };
    if (data.widened(4 * hairline(level)).holds(level) &&
        std::none_of(levels_.begin(), levels_.end(), same))
      levels_.push_back({level, 0, false});
  }
  known_.resize(levels_.size());
  if (!levels_.empty()) mirror_ = site.space.make("etdweno::physics::sink");
}

// The term's value at the level itself: the median of its two one-sided limits and zero. So u rests
// at a level that the term pushes it towards from both sides, as in Filippov's sliding mode.
Lease SinkRegularisation::find_rest(const Level& level, const Points& points, double t) const {
  const Execution& execution = site_.space.execution;
  const auto limit = [&](double side, double* out) {
    site_.term->at_level(level.u + side * hairline(level.u))
        .value(execution, points, t, mirror_.data(), out);
  };
  Lease rest = scratch_.lease();
  const Lease other = scratch_.lease();
  limit(level.bound ? level.side : 1, rest);
  if (!level.bound) limit(-1, other);
  for_each_cell(execution, "etdweno::physics::settle", points.region,
                Settle{level.bound ? nullptr : other.data(), level.side, rest});
  return rest;
}

// The largest drop of the term, over all points, from its value at the level to that at a distance
// `width`, on the sides that u can be on.
double SinkRegularisation::fall_over(const Level& level, const double* rest, double width,
                                     double t) const {
  const Lease other = scratch_.lease();
  double most = 0;
  for (const double side : {-1.0, 1.0}) {
    if (side == -level.side) continue;
    site_.term->at_level(level.u + side * width)
        .value(site_.space.execution, site_.points, t, mirror_.data(), other);
    most = std::max(most, reduce(site_.space.execution, "etdweno::physics::largest_fall",
                                 site_.space.region, LargestFall{rest, other, side})[0]);
  }
  return most;
}

double SinkRegularisation::slope_over(std::size_t n, double width, double t) {
  for (const auto& [tried, slope] : known_[n].over_width) {
    if (tried == width) return slope;
  }
  const Lease rest = find_rest(levels_[n], site_.points, t);
  return known_[n]
      .over_width.emplace_back(width, fall_over(levels_[n], rest, width, t) / width)
      .second;
}

void SinkRegularisation::assess(std::size_t n, double range, double t) {
  if (known_[n].range == range && !site_.term->depends_on().time) return;
  const Level& level = levels_[n];
  const Lease rest = find_rest(level, site_.points, t);
  const double hair = hairline(level.u);
  const double usual = fall_over(level, rest, usual_fraction * range, t) / (usual_fraction * range);
  const double jump = fall_over(level, rest, hair, t);
  const Lease other = scratch_.lease();
  double steepest = jump > 1e-9 * usual * range ? jump / hair : 0;
  for (const double side : {-1.0, 1.0}) {
    if (side == -level.side || !site_.term->depends_on().u) continue;
    site_.term->at_level(level.u + side * hair)
        .slope(site_.space.execution, site_.points, t, mirror_.data(), other);
    steepest = std::max(steepest, -measure(site_.space, from(other)).min);
  }
  known_[n] = {range, steepest, usual, {}};
}

void SinkRegularisation::engage(std::size_t n, double range, const Needs& needs) {
  Level& level = levels_[n];
  const double asked = needs.accuracy * range;
  // Data that all lie at the level give no range yet, and a zone as thin as that would stop a first
  // step.
  const bool has_range = !Span{level.u, level.u}.widened(asked).holds(needs.given.with(needs.u));
  const bool any_rate = needs.may_turn_implicit && has_range;
  const double most = any_rate ? HUGE_VAL : needs.most_rate / site_.gain;
  level.zone = asked;
  level.slope = slope_over(n, level.zone, needs.time);
  // A wider zone is less stiff, unless the term is stiff throughout.
  for (double before = HUGE_VAL; level.slope > most && level.slope < 0.9 * before;) {
    level.zone *= std::exp2(std::ceil(std::log2(level.slope / most)));
    before = std::exchange(level.slope, slope_over(n, level.zone, needs.time));
  }
  // A limit of twice the term's own finite slope leaves the term as it is, even if that slope grows
  // over the step.
  level.slope = std::min(std::max(level.slope, std::min(needs.free_rate / site_.gain, most)),
                         2 * known_[n].at_level);
  level.engaged = level.slope > 0;
  level.mirrored = level.bound || (level.side > 0 && needs.given.low >= level.u - asked) ||
                   (level.side < 0 && needs.given.high <= level.u + asked);
  if (!level.engaged) return;
  zones_ = {std::max(zones_.rate, site_.gain * level.slope), std::max(zones_.widest, level.zone),
            zones_.blunted || level.zone > 10 * asked};
}

SinkRegularisation::Zones SinkRegularisation::prepare(const Needs& needs) {
  zones_ = {};
  for (std::size_t n = 0; n < levels_.size(); ++n) {
    Level& level = levels_[n];
    level.engaged = false;
    const double furthest = std::max({needs.u.high - level.u, level.u - needs.u.low,
                                      needs.least_range, 1e6 * hairline(level.u), 1e-100});
    if (!needs.anywhere && !needs.u.widened(usual_fraction * furthest).holds(level.u)) continue;
    // A power of two changes seldom, so what was measured for it can be kept.
    const double range = std::exp2(std::floor(std::log2(furthest)));
    assess(n, range, needs.time);
    if (known_[n].at_level > steep_ratio * known_[n].usual) engage(n, range, needs);
  }
  return zones_;
}

void SinkRegularisation::apply(const Points& points, double t, const double* u,
                               double* values) const {
  const Execution& execution = site_.space.execution;
  for (const Level& level : levels_) {
    if (!level.engaged) continue;
    const Zone zone{level.u, level.zone, level.slope, level.mirrored ? level.side : 0};
    const Lease rest = find_rest(level, points, t);
    const Lease other = scratch_.lease();
    if (level.mirrored) {
      for_each_cell(execution, "etdweno::physics::reflect", points.region,
                    Reflect{zone, u, mirror_.data()});
      site_.term->value(execution, points, t, mirror_.data(), other);
    }
    for_each_cell(execution, "etdweno::physics::regularise", points.region,
                  Regularise{zone, u, rest, other, values});
  }
}

double SinkRegularisation::overrun(const Region& region, const double* before, const double* after,
                                   double dt) const {
  double sum = 0;
  for (const Level& level : levels_) {
    if (!level.engaged || level.mirrored) continue;  // a mirror gives it back
    const DistancePast kernel{{level.u, level.zone, level.slope, 0},
                              before,
                              after,
                              site_.gain * level.slope * level.zone * dt};
    sum += reduce(site_.space.execution, "etdweno::physics::distance_past", region, kernel)[0];
  }
  return sum;
}

void SinkRegularisation::hide_slopes(const Region& region, const double* u, double* slopes) const {
  for (const Level& level : levels_) {
    if (!level.engaged) continue;
    const Zone zone{level.u, level.zone, level.slope, level.mirrored ? level.side : 0};
    for_each_cell(site_.space.execution, "etdweno::physics::clear_in_zone", region,
                  ClearInZone{zone, u, slopes});
  }
}

}  // namespace etdweno::detail
