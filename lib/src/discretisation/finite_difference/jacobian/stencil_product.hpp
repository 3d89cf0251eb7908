// The Jacobian's product without a matrix: the arithmetic that its two sweeps share.
#pragma once

#include "portable/loops.hpp"

namespace etdweno::detail {

// Where a vector is by the time that it is read again.
enum class CacheLevel { own_cache, shared_cache, memory };

// y = sum over directions of stencil(diffusivity * x) + diagonal_factor * diagonal * x
template <class Real>
struct StencilTerms {
  const Real* diffusivity[3];
  Real weights[3][4];    // by direction, for the cells 1 .. r away
  const Real* diagonal;  // may be null
  Real diagonal_factor;
  CacheLevel cache_level;
};

// The linear scheme along a line. Differences come first: those of a smooth vector are exact,
// whereas the rounding of weights and of large products would reach its slow modes.
template <int r, class Real, class Read>
ETDWENO_INLINE auto second_difference(const Real* weights, const Read& read) {
  const auto twice = read(0) + read(0);
  auto sum = weights[r - 1] * (read(r) + (read(-r) - twice));
  for (int k = r - 1; k >= 1; --k) sum += weights[k - 1] * (read(k) + (read(-k) - twice));
  return sum;
}

template <int r, class At, class Real, class Read>
ETDWENO_INLINE auto second_difference_along_row(const At& /*at*/, const Real* weights,
                                                const Read& read) {
  return second_difference<r>(weights, read);
}

#if ETDWENO_HOST_BACKEND && defined(__AVX512F__)
// At this width every shifted load would cross a cache line, so aligned vectors are shifted
// instead.
template <int r, class Real, class Read>
ETDWENO_INLINE auto second_difference_along_row(const Lanes<Real>& /*at*/, const Real* weights,
                                                const Read& read) {
  using Value = typename Lanes<Real>::Value;
  constexpr int width = Lanes<Real>::width;
  const auto behind = reinterpret_cast<__m512i>(read(-width));
  const auto middle = reinterpret_cast<__m512i>(read(0));
  const auto ahead = reinterpret_cast<__m512i>(read(width));
  Value w[2 * r + 1] = {};
  w[r] = read(0);
  for (int k = 1; k <= r; ++k) {
    with_constant<1, r>(k, [&](auto cells) {
      constexpr int words = decltype(cells)::value * 16 / width;
      w[r + k] = reinterpret_cast<Value>(_mm512_maskz_alignr_epi32(0xffff, ahead, middle, words));
      w[r - k] =
          reinterpret_cast<Value>(_mm512_maskz_alignr_epi32(0xffff, middle, behind, 16 - words));
    });
  }
  return second_difference<r>(weights, [&](int k) { return w[r + k]; });
}
#endif

}  // namespace etdweno::detail
