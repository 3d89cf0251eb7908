// The multi-resolution A-WENO flux for g_x, of order 2 r (Xu and Zhang, section 2.1.1).
// g holds the 2 r values around a face, and fluxes are multiplied by the spacing.
#pragma once

#include "discretisation/weno/smoothness.hpp"

namespace etdweno::weno {

template <int r, class T>
struct FaceDifferences {
  T odd[r];
  T even[r];  // the last is unused

  ETDWENO_INLINE explicit FaceDifferences(const T* g) {
    // Pairs that mirror each other come first, so that mirrored data gives the exact mirror image.
    T spread[r];
    T excess[r];
    for (int k = 0; k < r; ++k) {
      spread[k] = g[r + k] - g[r - 1 - k];
      excess[k] = (g[r + k] + g[r - 1 - k]) - (g[r] + g[r - 1]);
    }
    odd[0] = spread[0];
    even[r - 1] = T{};
    if constexpr (r >= 2) {
      odd[1] = spread[1] - 3 * spread[0];
      even[0] = excess[1];
    }
    if constexpr (r >= 3) {
      odd[2] = spread[2] - 5 * spread[1] + 10 * spread[0];
      even[1] = excess[2] - 3 * excess[1];
    }
    if constexpr (r >= 4) {
      odd[3] = spread[3] - 7 * spread[2] + 21 * spread[1] - 35 * spread[0];
      even[2] = excess[3] - 5 * excess[2] + 9 * excess[1];
    }
  }
};

// beta_1 .. beta_r
template <int r, class T>
ETDWENO_INLINE void diffusion_indicators(const FaceDifferences<r, T>& d, T* beta) {
  constexpr Form odd = odd_about_face();
  constexpr Form even = even_about_face();
  beta[0] = d.odd[0] * d.odd[0];
  if constexpr (r >= 2) beta[1] = add_form<1>(add_form<2>(-T{}, odd, d.odd), even, d.even);
  if constexpr (r >= 3) beta[2] = add_form<2>(add_form<3>(-T{}, odd, d.odd), even, d.even);
  if constexpr (r >= 4) beta[3] = add_form<3>(add_form<4>(-T{}, odd, d.odd), even, d.even);
}

template <int r, class T>
ETDWENO_INLINE T linear_diffusion_flux(const FaceDifferences<r, T>& d) {
  constexpr double weight[] = {1, -1. / 12, 1. / 90, -1. / 560};
  T flux = d.odd[0];
  for (int k = 1; k < r; ++k) flux += weight[k] * d.odd[k];
  return flux;
}

// Indicators are multiplied by `inverse_scale_squared`, which frees the weights of units.
template <int r, class T>
ETDWENO_INLINE T diffusion_flux(const FaceDifferences<r, T>& d, double inverse_scale_squared) {
  static_assert(r >= 2);
  T beta[r];
  diffusion_indicators(d, beta);
  for (int k = 0; k < r; ++k) {
    beta[k] = detail::smaller(detail::splat<T>(largest_indicator),
                              beta[k] * inverse_scale_squared + epsilon);
  }
  T gap = detail::magnitude(beta[0] - beta[r - 1]);
  for (int k = 1; k < r - 1; ++k) gap += detail::magnitude(beta[k] - beta[r - 1]);
  T tau = r == 2 ? gap : gap * gap;  // gap^((r + 1) / 2)
  if constexpr (r != 3) tau *= detail::root(gap);
  T weights[r];
  nonlinear_weights<r>(beta, tau, weights);

  // The slope of p_k at the face is that of p_{k-1} plus term[k] odd[k].
  constexpr double term[] = {1, -1. / 24, 3. / 640, -5. / 7168};
  constexpr double high_order[] = {0, -1. / 24, 37. / 5760, -39. / 35840};
  T flux = d.odd[0];
  T blend = weights[1] * (boost(1) * term[1] * d.odd[1]);
  T total = weights[0] + weights[1];
  T narrower = term[1] * d.odd[1];
  for (int k = 2; k < r; ++k) {
    blend += weights[k] * (narrower + boost(k) * term[k] * d.odd[k]);
    total += weights[k];
    narrower += term[k] * d.odd[k];
  }
  for (int k = 1; k < r; ++k) flux += high_order[k] * d.odd[k];
  return flux + blend / total;
}

// The linear scheme as a stencil: the weight of the cells at distance k >= 1, times spacing^2.
// The centre's weight makes the sum zero.
ETDWENO_INLINE constexpr double laplacian_weight(int r, int k) {
  constexpr double table[4][4] = {{1, 0, 0, 0},
                                  {4. / 3, -1. / 12, 0, 0},
                                  {3. / 2, -3. / 20, 1. / 90, 0},
                                  {8. / 5, -1. / 5, 8. / 315, -1. / 560}};
  return table[r - 1][k - 1];
}

}  // namespace etdweno::weno
