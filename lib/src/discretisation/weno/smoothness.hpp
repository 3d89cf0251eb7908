// Smoothness indicators as sums of squares of central differences.
//
// In Newton's basis a polynomial's coefficients are its central differences, and the indicator
// (sum over m of the integral of the squared m-th derivative) is a quadratic form in them, with no
// terms that mix odd and even differences. Each table is the exact L D L^T factorisation of one
// such form. The form of a nested stencil is a leading block, so one table serves every order.
#pragma once

#include "portable/pack.hpp"

namespace etdweno::weno {

constexpr double epsilon = 1e-10;
// The weights would overflow beyond this, as when a stage leaves data that had all but vanished.
constexpr double largest_indicator = 1e30;

struct Form {
  double weight[4];  // D
  double mix[4][4];  // mix[j][l] = L[l][j]
};

// Differences of order 1, 3, 5, 7 about a face.
ETDWENO_INLINE constexpr Form odd_about_face() {
  return {{1, 781. / 720, 21520059541. / 19838649600, 1.08475427198149349},
          {{1, 0, 0, 0},
           {0, 1, -1851. / 21868, 44719. / 3936240},
           {0, 0, 1, -21689413463. / 129120357246},
           {0, 0, 0, 1}}};
}
// Order 2, 4, 6, summed over the two cells of a face.
ETDWENO_INLINE constexpr Form even_about_face() {
  return {{13. / 48, 1421461. / 5241600, 0.271188567887739635, 0},
          {{1, -131. / 780, 2207. / 65520, 0}, {0, 1, -6430133. / 25586298, 0}, {0, 0, 1, 0}, {}}};
}
// Order 1, 3, 5, 7, summed over the two faces of a cell.
ETDWENO_INLINE constexpr Form odd_about_cell() {
  return {{0.25, 781. / 2880, 21520059541. / 79354598400, 0.271188567995373373},
          {{1, -1. / 8, 3. / 128, -5. / 1024},
           {0, 1, -9169. / 43736, 129907. / 2862720},
           {0, 0, 1, -151317832475. / 516481428984},
           {0, 0, 0, 1}}};
}
// Order 2, 4, 6, 8 about a cell.
ETDWENO_INLINE constexpr Form even_about_cell() {
  return {{13. / 12, 1421461. / 1310400, 1.08475427155095854, 1.08475427199187677},
          {{1, -67. / 1560, 2557. / 524160, -3529. / 4838400},
           {0, 1, -12927383. / 102345192, 1763029333. / 90063768960},
           {0, 0, 1, -338174052605819545. / 1613080034028415784.},
           {0, 0, 0, 1}}};
}

// sum + the form on the first `count` differences, of which the last is multiplied by `boost`.
template <int count, class T>
ETDWENO_INLINE T add_form(T sum, const Form& form, const T* differences, double boost = 1) {
  for (int j = 0; j < count; ++j) {
    T part = j == count - 1 ? boost * differences[j] : differences[j];
    for (int l = j + 1; l < count; ++l) {
      const double mix = l == count - 1 ? boost * form.mix[j][l] : form.mix[j][l];
      if (mix != 0) part += mix * differences[l];
    }
    sum += form.weight[j] * part * part;
  }
  return sum;
}

// With linear weights in the ratio 1 : 10 : 100 ..., the paper's q_k is p_{k-1} plus
// boost(k) (p_k - p_{k-1}), counting the narrowest stencil as k = 0.
ETDWENO_INLINE constexpr double boost(int k) {
  constexpr double table[] = {1, 1.1, 1.11, 1.111, 1.1111};
  return table[k];
}

// Weights 10^k (1 + tau / shifted[k]) times the product of all shifted indicators. Normalising
// them then takes one division rather than one per stencil.
template <int count, class T>
ETDWENO_INLINE void nonlinear_weights(const T* shifted, T tau, T* weights) {
  double linear = 1;
  for (int k = 0; k < count; ++k, linear *= 10) {
    T others = shifted[k == 0 ? 1 : 0];
    for (int l = k == 0 ? 2 : 1; l < count; ++l) {
      if (l != k) others *= shifted[l];
    }
    weights[k] = linear * (shifted[k] + tau) * others;
  }
}

}  // namespace etdweno::weno
