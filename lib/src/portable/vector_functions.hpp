// Mathematical functions of a whole vector register, from glibc's libmvec, which is linked along
// with libm. A power is within one rounding, and exact where the result is a double. The others are
// within four.
#pragma once

#include "portable/pack.hpp"

#if ETDWENO_HOST_BACKEND && defined(__AVX2__) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 22
#define ETDWENO_VECTOR_FUNCTIONS

// The names of the x86-64 vector function ABI.
#ifdef __AVX512F__
#define ETDWENO_LIBMVEC(name) __asm__("_ZGVeN8" name)
#else
#define ETDWENO_LIBMVEC(name) __asm__("_ZGVdN4" name)
#endif

namespace etdweno::detail {

Doubles vector_exp(Doubles x) ETDWENO_LIBMVEC("v_exp");
Doubles vector_log(Doubles x) ETDWENO_LIBMVEC("v_log");
Doubles library_sin(Doubles x) ETDWENO_LIBMVEC("v_sin");
Doubles library_cos(Doubles x) ETDWENO_LIBMVEC("v_cos");
Doubles library_pow(Doubles base, Doubles exponent) ETDWENO_LIBMVEC("vv_pow");

#if __GLIBC_MINOR__ >= 35
#define ETDWENO_VECTOR_ANGLES
Doubles vector_atan(Doubles x) ETDWENO_LIBMVEC("v_atan");
Doubles vector_atan2(Doubles y, Doubles x) ETDWENO_LIBMVEC("vv_atan2");
#endif

// Rounding must not take the root of 1 - sin^2 out of its domain.
ETDWENO_INLINE Doubles within_one(Doubles x) {
  return smaller(splat<Doubles>(1), larger(splat<Doubles>(-1), x));
}
ETDWENO_INLINE Doubles vector_sin(Doubles x) { return within_one(library_sin(x)); }
ETDWENO_INLINE Doubles vector_cos(Doubles x) { return within_one(library_cos(x)); }

ETDWENO_INLINE Doubles vector_pow(Doubles base, Doubles exponent) {
  // The library would take dry cells one at a time.
  const auto vanishes = (base == 0) & (exponent > 0);
  const Doubles others = library_pow(vanishes ? splat<Doubles>(1) : base, exponent);
  return vanishes ? Doubles{} : others;
}

}  // namespace etdweno::detail
#endif
