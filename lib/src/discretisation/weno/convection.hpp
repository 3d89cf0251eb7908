// Multi-resolution WENO interpolation to a cell's faces, of order 2 r + 1, and the terms that make
// a monotone flux of order 2 r (Xu and Zhang, section 2.1.2). u holds 2 r + 1 values around a cell.
#pragma once

#include "discretisation/weno/smoothness.hpp"

namespace etdweno::weno {

template <class T>
struct FaceValues {
  T lower, upper;
  T widest_weight{};  // the weight of the widest stencil: about 0.9 where u is smooth
};

template <int r, class T>
struct CellDifferences {
  T centre, backward, forward;
  T odd[r];
  T even[r];

  ETDWENO_INLINE explicit CellDifferences(const T* u)
      : centre(u[r]), backward(u[r] - u[r - 1]), forward(u[r + 1] - u[r]) {
    T spread[r];
    T excess[r];
    for (int k = 0; k < r; ++k) {
      spread[k] = u[r + 1 + k] - u[r - 1 - k];
      excess[k] = (u[r + 1 + k] + u[r - 1 - k]) - 2 * centre;
    }
    odd[0] = spread[0];
    even[0] = excess[0];
    if constexpr (r >= 2) {
      odd[1] = spread[1] - 2 * spread[0];
      even[1] = excess[1] - 4 * excess[0];
    }
    if constexpr (r >= 3) {
      odd[2] = spread[2] - 4 * spread[1] + 5 * spread[0];
      even[2] = excess[2] - 6 * excess[1] + 15 * excess[0];
    }
    if constexpr (r >= 4) {
      odd[3] = spread[3] - 6 * spread[2] + 14 * (spread[1] - spread[0]);
      even[3] = excess[3] - 8 * excess[2] + 28 * excess[1] - 56 * excess[0];
    }
  }

  // What p_{k+1} adds to p_k at the upper face; at the lower face the odd part changes sign.
  // With `of_means` the values are means over the cells, as in finite volumes.
  ETDWENO_INLINE T odd_term(int k, bool of_means = false) const {
    constexpr double table[2][4] = {{1. / 4, -1. / 32, 3. / 512, -5. / 4096},
                                    {1. / 4, -1. / 24, 1. / 120, -1. / 560}};
    return table[of_means ? 1 : 0][k] * odd[k];
  }
  ETDWENO_INLINE T even_term(int k, bool of_means = false) const {
    constexpr double table[2][4] = {{1. / 8, -1. / 128, 1. / 1024, -5. / 32768},
                                    {1. / 12, -1. / 120, 1. / 840, -1. / 5040}};
    return table[of_means ? 1 : 0][k] * even[k];
  }
};

template <int power, class T>
ETDWENO_INLINE T raised(T x) {
  return power == 2 ? x * x : (power == 3 ? x * x * x : detail::square(x * x));
}

// beta_0 .. beta_r, times inverse_scale_squared. beta_0 follows Zhu and Shu (2018).
template <int r, class T, class Scale>
ETDWENO_INLINE void convection_indicators(const CellDifferences<r, T>& d,
                                          Scale inverse_scale_squared, T* beta) {
  const T behind = inverse_scale_squared * d.backward * d.backward + epsilon;
  const T ahead = inverse_scale_squared * d.forward * d.forward + epsilon;
  const T gap = raised<r>(detail::magnitude(behind - ahead));
  T behind_weight = (behind + gap) * ahead;
  T ahead_weight = (ahead + gap) * behind;
  const auto rougher_behind = detail::magnitude(d.backward) >= detail::magnitude(d.forward);
  behind_weight = rougher_behind ? behind_weight : 10 * behind_weight;
  ahead_weight = rougher_behind ? 10 * ahead_weight : ahead_weight;
  beta[0] = detail::square((behind_weight * d.backward + ahead_weight * d.forward) /
                           (behind_weight + ahead_weight));

  constexpr Form odd = odd_about_cell();
  constexpr Form even = even_about_cell();
  beta[1] = add_form<1>(add_form<1>(-T{}, odd, d.odd, boost(1)), even, d.even, boost(1));
  beta[2] = add_form<2>(add_form<2>(-T{}, odd, d.odd, boost(2)), even, d.even, boost(2));
  if constexpr (r >= 3) {
    beta[3] = add_form<3>(add_form<3>(-T{}, odd, d.odd, boost(3)), even, d.even, boost(3));
  }
  if constexpr (r >= 4) {
    beta[4] = add_form<4>(add_form<4>(-T{}, odd, d.odd, boost(4)), even, d.even, boost(4));
  }
  for (int k = 0; k <= r; ++k) beta[k] *= inverse_scale_squared;
}

template <int r, bool of_means = false, class T, class Scale>
ETDWENO_INLINE FaceValues<T> interpolate(const CellDifferences<r, T>& d,
                                         Scale inverse_scale_squared) {
  T beta[r + 1];
  convection_indicators(d, inverse_scale_squared, beta);
  for (int k = 0; k <= r; ++k) beta[k] += epsilon;
  T gap = detail::magnitude(beta[0] - beta[r]);
  for (int k = 1; k < r; ++k) gap += detail::magnitude(beta[k] - beta[r]);
  T weights[r + 1];
  nonlinear_weights<r + 1>(beta, raised<r>(gap * (1. / r)), weights);

  // Term k is in q_{k+1} with its boost, and whole in every wider stencil.
  T odd{};
  T even{};
  T wider{};
  for (int k = r - 1; k >= 0; --k) {
    const T share = wider + boost(k + 1) * weights[k + 1];
    odd += share * d.odd_term(k, of_means);
    even += share * d.even_term(k, of_means);
    wider += weights[k + 1];
  }
  const T normalise = 1 / (wider + weights[0]);
  return {d.centre + (even - odd) * normalise, d.centre + (even + odd) * normalise,
          weights[r] * normalise};
}

template <int r, class T>
ETDWENO_INLINE FaceValues<T> interpolate_linearly(const CellDifferences<r, T>& d) {
  T odd{};
  T even{};
  for (int k = r - 1; k >= 0; --k) {
    odd += d.odd_term(k);
    even += d.even_term(k);
  }
  return {d.centre + (even - odd), d.centre + (even + odd)};
}

// Order 2: a limited slope. A steeper limiter can pick the wrong shock for a non-convex flux.
template <class T>
ETDWENO_INLINE FaceValues<T> interpolate_limited(const CellDifferences<1, T>& d) {
  const T rise = detail::minmod(0.65 * detail::minmod(d.backward, d.forward), 0.25 * d.odd[0]);
  return {d.centre - rise, d.centre + rise};
}

// The flux's terms in f_xx, f_xxxx, ..., from the 2 r values of f around a face.
template <int r, class T>
ETDWENO_INLINE T high_order_flux(const T* f) {
  constexpr double weight[4][4] = {{},
                                   {0, -1. / 48},
                                   {0, -137. / 3840, 19. / 3840},
                                   {0, -9859. / 215040, 2279. / 215040, -243. / 215040}};
  T sum{};
  for (int k = 1; k < r; ++k) {
    sum += weight[r - 1][k] * ((f[r + k] + f[r - 1 - k]) - (f[r] + f[r - 1]));
  }
  return sum;
}

}  // namespace etdweno::weno
