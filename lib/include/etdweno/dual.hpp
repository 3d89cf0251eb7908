/// @file
/// Dual numbers: a lambda written for Dual yields its own derivative.
#pragma once

#include <Kokkos_Core.hpp>
#include <cmath>

namespace etdweno {

/// A number with its derivative in u. Arithmetic and the functions below, called without
/// `std::`, carry the derivative along.
struct Dual {
  double value;
  double slope;

  // NOLINTNEXTLINE(google-explicit-constructor): constants mix freely with u.
  KOKKOS_INLINE_FUNCTION constexpr Dual(double x = 0, double dx = 0) : value(x), slope(dx) {}

  // Hidden friends are found only through a Dual argument, and never hide the functions of double.
#define ETDWENO_FRIEND KOKKOS_INLINE_FUNCTION friend
  ETDWENO_FRIEND Dual operator+(Dual a) { return a; }
  ETDWENO_FRIEND Dual operator-(Dual a) { return {-a.value, -a.slope}; }
  ETDWENO_FRIEND Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
  ETDWENO_FRIEND Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
  ETDWENO_FRIEND Dual operator*(Dual a, Dual b) {
    return {a.value * b.value, times(a.slope, b.value) + times(a.value, b.slope)};
  }
  ETDWENO_FRIEND Dual operator/(Dual a, Dual b) {
    const double quotient = a.value / b.value;
    return {quotient, (a.slope - times(quotient, b.slope)) / b.value};
  }
  ETDWENO_FRIEND Dual& operator+=(Dual& a, Dual b) { return a = a + b; }
  ETDWENO_FRIEND Dual& operator-=(Dual& a, Dual b) { return a = a - b; }
  ETDWENO_FRIEND Dual& operator*=(Dual& a, Dual b) { return a = a * b; }
  ETDWENO_FRIEND Dual& operator/=(Dual& a, Dual b) { return a = a / b; }

  ETDWENO_FRIEND bool operator<(Dual a, Dual b) { return a.value < b.value; }
  ETDWENO_FRIEND bool operator>(Dual a, Dual b) { return a.value > b.value; }
  ETDWENO_FRIEND bool operator<=(Dual a, Dual b) { return a.value <= b.value; }
  ETDWENO_FRIEND bool operator>=(Dual a, Dual b) { return a.value >= b.value; }
  ETDWENO_FRIEND bool operator==(Dual a, Dual b) { return a.value == b.value; }
  ETDWENO_FRIEND bool operator!=(Dual a, Dual b) { return a.value != b.value; }

  ETDWENO_FRIEND Dual abs(Dual a) { return {::fabs(a.value), a.value < 0 ? -a.slope : a.slope}; }
  ETDWENO_FRIEND Dual min(Dual a, Dual b) { return b < a ? b : a; }
  ETDWENO_FRIEND Dual max(Dual a, Dual b) { return b > a ? b : a; }
  ETDWENO_FRIEND Dual clamp(Dual a, Dual low, Dual high) { return min(max(a, low), high); }
  ETDWENO_FRIEND Dual sqrt(Dual a) { return a.chain(::sqrt(a.value), 0.5 / ::sqrt(a.value)); }
  ETDWENO_FRIEND Dual exp(Dual a) { return a.chain(::exp(a.value), ::exp(a.value)); }
  ETDWENO_FRIEND Dual log(Dual a) { return a.chain(::log(a.value), 1 / a.value); }
  ETDWENO_FRIEND Dual sin(Dual a) { return a.chain(::sin(a.value), ::cos(a.value)); }
  ETDWENO_FRIEND Dual cos(Dual a) { return a.chain(::cos(a.value), -::sin(a.value)); }
  ETDWENO_FRIEND Dual asin(Dual a) { return a.chain(::asin(a.value), arc(a.value)); }
  ETDWENO_FRIEND Dual acos(Dual a) { return a.chain(::acos(a.value), -arc(a.value)); }
  ETDWENO_FRIEND Dual atan(Dual a) { return a.chain(::atan(a.value), 1 / (1 + a.value * a.value)); }
  ETDWENO_FRIEND Dual log10(Dual a) {
    return a.chain(::log10(a.value), 1 / (::log(10.0) * a.value));
  }
  ETDWENO_FRIEND Dual log1p(Dual a) { return a.chain(::log1p(a.value), 1 / (1 + a.value)); }
  ETDWENO_FRIEND Dual expm1(Dual a) { return a.chain(::expm1(a.value), ::exp(a.value)); }
  ETDWENO_FRIEND Dual cbrt(Dual a) {
    const double y = ::cbrt(a.value);
    return a.chain(y, 1 / (3 * y * y));
  }
  ETDWENO_FRIEND Dual sinh(Dual a) { return a.chain(::sinh(a.value), ::cosh(a.value)); }
  ETDWENO_FRIEND Dual cosh(Dual a) { return a.chain(::cosh(a.value), ::sinh(a.value)); }
  ETDWENO_FRIEND Dual erf(Dual a) { return a.chain(::erf(a.value), bell(a.value)); }
  ETDWENO_FRIEND Dual erfc(Dual a) { return a.chain(::erfc(a.value), -bell(a.value)); }
  ETDWENO_FRIEND Dual tan(Dual a) {
    const double y = ::tan(a.value);
    return a.chain(y, 1 + y * y);
  }
  ETDWENO_FRIEND Dual tanh(Dual a) {
    const double y = ::tanh(a.value);
    return a.chain(y, 1 - y * y);
  }
  ETDWENO_FRIEND Dual pow(Dual a, double p) {
    return a.chain(::pow(a.value, p), times(p, ::pow(a.value, p - 1)));
  }
  ETDWENO_FRIEND Dual pow(Dual a, Dual p) {
    const Dual y = pow(a, p.value);
    return {y.value, y.slope + times(times(y.value, ::log(a.value)), p.slope)};
  }
  /// By repeated products, which is far faster than the general power.
  ETDWENO_FRIEND Dual pow(Dual a, int p) {
    if (p <= -32 || p >= 32) return pow(a, static_cast<double>(p));
    // No loop, so that the loop over cells around it vectorises.
    const int n = p < 0 ? -p : p;
    const Dual a2 = a * a;
    const Dual a4 = a2 * a2;
    const Dual a8 = a4 * a4;
    Dual y = (n & 1) != 0 ? a : 1;
    if ((n & 2) != 0) y *= a2;
    if ((n & 4) != 0) y *= a4;
    if ((n & 8) != 0) y *= a8;
    if ((n & 16) != 0) y *= a8 * a8;
    return p < 0 ? 1 / y : y;
  }
#undef ETDWENO_FRIEND

 private:
  // Zero times infinity is zero here, so that u * sqrt(u) has slope 0 at the front.
  KOKKOS_INLINE_FUNCTION static double times(double a, double b) {
    return a == 0 || b == 0 ? 0 : a * b;
  }
  KOKKOS_INLINE_FUNCTION static double bell(double x) {
    return 1.1283791670955126 * ::exp(-x * x);  // 2 / sqrt(pi)
  }
  KOKKOS_INLINE_FUNCTION static double arc(double x) { return 1 / ::sqrt((1 - x) * (1 + x)); }
  KOKKOS_INLINE_FUNCTION Dual chain(double y, double dy) const { return {y, times(dy, slope)}; }
};

}  // namespace etdweno
