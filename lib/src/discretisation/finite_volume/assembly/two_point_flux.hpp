// The mobility M of the two-point flux T M (P_a - P_b) from state a to state b. Each formula is
// written once, for plain values and for Tangents, so the Jacobian is that of the very flux.
#pragma once

#include "discretisation/finite_volume/assembly/terms.hpp"
#include "portable/tangent.hpp"

namespace etdweno::detail {

// x, or zero if it is negative. A NaN comes through.
template <class Number>
ETDWENO_INLINE Number not_negative(Number x) {
  return pick(plain(x) < 0, Number{}, x);
}

// The harmonic mean of two materials' diffusivities. `share` of the resistance lies in the first.
template <class Number, class Value>
ETDWENO_INLINE Number in_series(Number first, Number second, Value share) {
  const Number a = not_negative(first);
  const Number b = not_negative(second);
  const Number crossed = share * b + (1 - share) * a;
  return pick(plain(crossed) == 0, Number{}, a * (b / crossed));
}

template <class Number>
ETDWENO_INLINE Number size_of(Number x) {
  return pick(plain(x) < 0, Number{} - x, x);
}

template <class Number>
ETDWENO_INLINE Number lesser_of(Number a, Number b) {
  return pick(plain(a) < plain(b), a, b);
}

// A diffusivity at the u of state a, midway, and at the u of state b.
template <class Number>
struct Levels {
  Number a, midway, b;
};

// The mean diffusivity between two states, by Simpson's rule.
template <class Number>
ETDWENO_INLINE Number simpson_mean(const Levels<Number>& k) {
  using Value = decltype(plain(k.a));
  return splat<Value>(1.0 / 6) * (k.a + splat<Value>(4) * k.midway + k.b);
}

// One over the mean of 1 / k, by the same rule (Zhornitskaya and Bertozzi, 2000). It is zero beside
// a dry cell.
template <class Number>
ETDWENO_INLINE Number harmonic_simpson_mean(const Levels<Number>& k) {
  using Value = decltype(plain(k.a));
  return in_series(in_series(k.a, k.b, splat<Value>(0.5)), k.midway, splat<Value>(1.0 / 3));
}

// A drift is the part of the fall P_a - P_b that u does not explain, as gravity's. Its cell Peclet
// number is 2 pushed / held.
template <class Number>
struct Drift {
  using Value = decltype(plain(Number{}));

  // `by_u` is the fall that the difference of u alone would give.
  ETDWENO_INLINE Drift(const Levels<Number>& k, Number whole_fall, Number by_u)
      : upstream(pick(plain(whole_fall) > 0, k.a, k.b)),
        mean(simpson_mean(k)),
        fall(whole_fall),
        drift(fall - by_u) {
    pushed = size_of(mean - upstream) * pick(plain(fall) > 0, drift, Number{} - drift);
    held = pick(plain(upstream) < plain(mean), splat<Value>(0.5) * upstream, mean) * size_of(by_u);
  }

  // Beyond a cell Peclet number of 2, more of the mean would make the flux grow with the u of the
  // cell that it enters. From wet to dry it is then what the drift carries from upstream, as in
  // Spalding's hybrid scheme. From dry to wet it must still fall as that u rises, or nothing would
  // set the pressure in a saturated zone.
  ETDWENO_INLINE Number mobility() const {
    if (!in_any_lane(plain(pushed) > plain(held))) return mean;
    const Number carried = upstream * (drift / fall);
    const Number leaning = upstream + held / pushed * (mean - upstream);
    const Value to_drier = smaller(plain(upstream) - plain(carried), plain(upstream) - plain(mean));
    return pick(plain(pushed) > plain(held), pick(to_drier > 0, carried, leaning), mean);
  }

  Number upstream, mean, fall, drift, pushed, held;
};

// What a face's mobility is made of.
template <class Number>
struct Face {
  using Value = decltype(plain(Number{}));

  Levels<Number> first, second;  // in the material of each state
  Number fall, by_u;
  Value share;         // of the resistance, in the first state
  Value first_weight;  // of its diffusivity, under FaceMean::one_sided

  // How far the two states' materials differ in their diffusivity, summed over the three levels.
  // Where it is zero, the harmonic means of `in_series` can be spared.
  ETDWENO_INLINE Value contrast() const {
    return magnitude(plain(first.a) - plain(second.a)) +
           magnitude(plain(first.midway) - plain(second.midway)) +
           magnitude(plain(first.b) - plain(second.b));
  }

  // With both materials in series.
  ETDWENO_INLINE Levels<Number> joined(bool one_material) const {
    if (one_material || !in_any_lane(contrast() != 0))
      return {not_negative(first.a), not_negative(first.midway), not_negative(first.b)};
    return {in_series(first.a, second.a, share), in_series(first.midway, second.midway, share),
            in_series(first.b, second.b, share)};
  }

  // Where the drift outweighs diffusion, the material downstream holds the flow back only in a
  // layer much thinner than a cell. So the flux is that of the material upstream, by this much
  // more.
  ETDWENO_INLINE Number upstream_excess(Number in_both) const {
    const auto forwards = plain(fall) > 0;
    const auto own = [&](Number in_first, Number in_second) {
      return not_negative(pick(forwards, in_first, in_second));
    };
    const Drift<Number> drift(
        {own(first.a, second.a), own(first.midway, second.midway), own(first.b, second.b)}, fall,
        by_u);
    const Number held = drift.mean * size_of(by_u);
    if (!in_any_lane(plain(drift.pushed) > plain(held))) return Number{};
    const Number weight =
        pick(plain(drift.pushed) > plain(held), held / drift.pushed, Number{splat<Value>(1)});
    return (Number{splat<Value>(1)} - weight * weight) * (drift.upstream - in_both);
  }

  ETDWENO_INLINE Number mobility(FaceMean mean, bool one_material) const {
    const Levels<Number> k = joined(one_material);
    if (mean == FaceMean::simpson) return simpson_mean(k);
    if (mean == FaceMean::harmonic) return harmonic_simpson_mean(k);
    if (mean == FaceMean::upstream) return pick(plain(fall) > 0, k.a, k.b);
    if (mean == FaceMean::one_sided) return first_weight * k.a + (1 - first_weight) * k.b;
    const Drift<Number> drift(k, fall, by_u);
    Number found = mean == FaceMean::film ? drift.mean : drift.mobility();
    // Against the gradient of u, an empty cell gives nothing and a full one takes nothing.
    found = pick(plain(fall) * plain(by_u) < 0,
                 lesser_of(splat<Value>(2) * lesser_of(k.a, k.b), found), found);
    if (mean == FaceMean::by_peclet_and_material && !one_material && in_any_lane(contrast() != 0))
      found = not_negative(found + upstream_excess(drift.upstream));
    return found;
  }
};

}  // namespace etdweno::detail
