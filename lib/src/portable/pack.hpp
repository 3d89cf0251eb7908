// Arithmetic that reads the same for one number (device) and for a vector register (host).
// Explicit vectors keep sums in registers across rows, which `omp simd` reductions do not.
#pragma once

#include <cmath>
#include <etdweno/detail/kokkos.hpp>
#include <type_traits>

#if ETDWENO_HOST_BACKEND && defined(__SSE2__)
#include <immintrin.h>
#endif

// Inlines every call in a function, except where instrumenting the copies would slow the build.
#ifdef __SANITIZE_ADDRESS__
#define ETDWENO_FLATTEN
#else
#define ETDWENO_FLATTEN __attribute__((flatten))
#endif

namespace etdweno::detail {

#if defined(__AVX512F__)
constexpr int pack_bytes = 64;
#elif defined(__AVX__)
constexpr int pack_bytes = 32;
#else
constexpr int pack_bytes = 16;
#endif

#if ETDWENO_HOST_BACKEND
template <class Real, int width>
struct PackOf {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias declaration.
  typedef Real Type __attribute__((vector_size(width * sizeof(Real))));
  // NOLINTNEXTLINE(modernize-use-using): the same. This one may start at any entry of an array.
  typedef Real Unaligned __attribute__((vector_size(width * sizeof(Real)), aligned(sizeof(Real))));
};
#else
template <class Real, int width>
struct PackOf;
#endif
template <class Real>
struct PackOf<Real, 1> {
  using Type = Real;
};
template <class Real, int width>
using Pack = typename PackOf<Real, width>::Type;

template <class T>
ETDWENO_INLINE T splat(double x) {
  return x - T{};  // unlike x + 0, this is exactly x
}
template <class T>
ETDWENO_INLINE T square(T x) {
  return x * x;
}
// If either argument is NaN these return the second.
template <class T>
ETDWENO_INLINE T larger(T a, T b) {
  return a > b ? a : b;
}
template <class T>
ETDWENO_INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

ETDWENO_INLINE double magnitude(double x) { return ::fabs(x); }
ETDWENO_INLINE double root(double x) { return ::sqrt(x); }
// Whether a comparison holds in any lane.
ETDWENO_INLINE bool in_any_lane(bool holds) { return holds; }

#if ETDWENO_HOST_BACKEND
constexpr int doubles_per_pack = pack_bytes / sizeof(double);
using Doubles = Pack<double, doubles_per_pack>;

// Not by memcpy, which GCC splits into pieces of 16 bytes when it tunes for some processors. A
// whole register that is loaded from such pieces waits until they have reached the cache.
template <int width, class Real>
ETDWENO_INLINE Pack<Real, width> load_pack(const Real* first) {
  return *reinterpret_cast<const typename PackOf<Real, width>::Unaligned*>(first);
}
template <int width, class Real>
ETDWENO_INLINE void store_pack(Real* first, Pack<Real, width> value) {
  *reinterpret_cast<typename PackOf<Real, width>::Unaligned*>(first) = value;
}

ETDWENO_INLINE Doubles magnitude(Doubles x) {
  using Bits = Pack<std::int64_t, doubles_per_pack>;
  return reinterpret_cast<Doubles>(reinterpret_cast<Bits>(x) & INT64_MAX);
}

ETDWENO_INLINE bool in_any_lane(decltype(Doubles{} < Doubles{}) holds) {
#if defined(__AVX512F__)
  return _mm512_test_epi64_mask(reinterpret_cast<__m512i>(holds),
                                reinterpret_cast<__m512i>(holds)) != 0;
#elif defined(__AVX__)
  return _mm256_movemask_pd(reinterpret_cast<__m256d>(holds)) != 0;
#else
  return (holds[0] | holds[1]) != 0;
#endif
}

ETDWENO_INLINE Doubles root(Doubles x) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(__AVX__)
  return _mm256_sqrt_pd(x);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  for (int lane = 0; lane < doubles_per_pack; ++lane) x[lane] = ::sqrt(x[lane]);
  return x;
#endif
}

template <class Value>
ETDWENO_INLINE void stream_pack(void* aligned, Value value) {
#if defined(__AVX512F__)
  _mm512_stream_si512(static_cast<__m512i*>(aligned), reinterpret_cast<__m512i>(value));
#elif defined(__AVX__)
  _mm256_stream_si256(static_cast<__m256i*>(aligned), reinterpret_cast<__m256i>(value));
#elif defined(__SSE2__)
  _mm_stream_si128(static_cast<__m128i*>(aligned), reinterpret_cast<__m128i>(value));
#else
  __builtin_memcpy(aligned, &value, sizeof value);
#endif
}
#endif

// The argument nearer to zero if both have one sign, else zero.
template <class T>
ETDWENO_INLINE T minmod(T a, T b) {
  return larger(smaller(a, b), smaller(larger(a, b), T{}));
}

}  // namespace etdweno::detail
