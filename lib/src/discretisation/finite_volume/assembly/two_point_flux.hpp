// The mobility M of the two-point flux T M (P_a - P_b) from state a to state b. Each formula is
// written once, for plain values and for Tangents, so the Jacobian is that of the very flux.
#pragma once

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

// The mean diffusivity between two states by Simpson's rule, from those at a, midway and at b.
template <class Number>
ETDWENO_INLINE Number simpson_mean(Number a, Number midway, Number b) {
  using Value = decltype(plain(a));
  return splat<Value>(1.0 / 6) * (a + splat<Value>(4) * midway + b);
}

// A drift is the part of the fall P_a - P_b that u does not explain, as gravity's. Its cell Peclet
// number is 2 pushed / held.
template <class Number>
struct Drift {
  using Value = decltype(plain(Number{}));

  // `by_u` is the fall that the difference of u alone would give.
  ETDWENO_INLINE Drift(Number at_a, Number at_b, Number simpson, Number fall, Number by_u)
      : a(at_a), b(at_b), mean(simpson), forwards(plain(fall)) {
    const Value sign = forwards > 0 ? splat<Value>(1) : splat<Value>(-1);
    along = plain(sign * by_u);
    pushed = size(a - b) * (sign * (fall - by_u));
    held = splat<Value>(2) * mean * size(by_u);
  }

  // Beyond a cell Peclet number of 2, the excess comes from upstream:
  // M = M_upstream + (held / pushed) (mean - M_upstream).
  ETDWENO_INLINE Number mobility() const {
    const Number upstream = pick(forwards > 0, a, b);
    const Number leaning =
        pick(plain(pushed) > plain(held), upstream + held / pushed * (mean - upstream), mean);
    // Against the gradient of u, an empty cell gives nothing and a full one takes nothing.
    const Number most = splat<Value>(2) * pick(plain(a) < plain(b), a, b);
    return pick(along < 0, pick(plain(most) < plain(leaning), most, leaning), leaning);
  }

  Number a, b, mean, pushed, held;
  Value forwards, along;

 private:
  ETDWENO_INLINE static Number size(Number x) { return pick(plain(x) < 0, Number{} - x, x); }
};

}  // namespace etdweno::detail
