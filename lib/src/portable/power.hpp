// Powers of a whole vector register, where the C library has them. They are within one rounding,
// and exact where the result is a double.
#pragma once

#include "portable/pack.hpp"

#if ETDWENO_HOST_BACKEND && defined(__AVX2__) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 22
#define ETDWENO_VECTOR_POWER

namespace etdweno::detail {

// From glibc's libmvec, which is linked along with libm.
#ifdef __AVX512F__
Doubles library_power(Doubles base, Doubles exponent) __asm__("_ZGVeN8vv_pow");
#else
Doubles library_power(Doubles base, Doubles exponent) __asm__("_ZGVdN4vv_pow");
#endif

ETDWENO_INLINE Doubles power(Doubles base, Doubles exponent) {
  // The library would take dry cells one at a time.
  const auto vanishes = (base == 0) & (exponent > 0);
  const Doubles others = library_power(vanishes ? splat<Doubles>(1) : base, exponent);
  return vanishes ? Doubles{} : others;
}

}  // namespace etdweno::detail
#endif
