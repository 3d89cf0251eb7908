// A number, or a vector register of them, with its derivative in one direction: forward-mode
// automatic differentiation for kernels. A formula that is written with `pick` and `plain` serves
// both types.
#pragma once

#include "portable/pack.hpp"

namespace etdweno::detail {

template <class Value>
struct Tangent {
  Value value{}, slope{};

  friend ETDWENO_INLINE Tangent operator+(Tangent a, Tangent b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  friend ETDWENO_INLINE Tangent operator-(Tangent a, Tangent b) {
    return {a.value - b.value, a.slope - b.slope};
  }
  friend ETDWENO_INLINE Tangent operator*(Value a, Tangent b) { return {a * b.value, a * b.slope}; }
  friend ETDWENO_INLINE Tangent operator*(Tangent a, Tangent b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  friend ETDWENO_INLINE Tangent operator/(Tangent a, Tangent b) {
    const Value quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
};

// The value without its derivative.
template <class Value>
ETDWENO_INLINE Value plain(Value x) {
  return x;
}
template <class Value>
ETDWENO_INLINE Value plain(Tangent<Value> x) {
  return x.value;
}

// condition ? a : b, lane by lane.
template <class Mask, class Value>
ETDWENO_INLINE Value pick(Mask condition, Value a, Value b) {
  return condition ? a : b;
}
template <class Mask, class Value>
ETDWENO_INLINE Tangent<Value> pick(Mask condition, Tangent<Value> a, Tangent<Value> b) {
  return {condition ? a.value : b.value, condition ? a.slope : b.slope};
}

}  // namespace etdweno::detail
