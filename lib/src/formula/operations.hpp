// What a formula can compute. Constant folding, host vectors and GPU threads all use these rules.
#pragma once

#include <cmath>

#if defined(__CUDACC__)
#define ETDWENO_ANYWHERE __host__ __device__ inline
#elif defined(__HIPCC__)
#define ETDWENO_ANYWHERE __attribute__((host, device)) inline
#else
#define ETDWENO_ANYWHERE inline
#endif

namespace etdweno::formula {

// clang-format off
enum class Op : int {
  // Arithmetic that works on whole vectors.
  multiply, add, subtract, divide, abs, pow2, pow3, pow4, pow5, pow6, pow7, pow8,
  min, max, negate, sign, less, less_equal, equal, select, scale, copy,
  // Library functions.
  sqrt, exp, log, sin, cos, tan, sinh, cosh, tanh, erf, erfc, pow,
  log10, log2, asin, acos, atan, atan2, cbrt, asinh, log1p, expm1, hypot,
  // Special functions, which only a host has. A Bessel function's second argument is its order.
  bessel_j, bessel_y, bessel_i, bessel_k, gamma, expint,
  floor,
  // Reads from memory: see lookup.hpp. A gradient's argument is its number in LawCall::gradients;
  // the numbers after those read LawCall::parts, and those from `first_reading` on the points' readings.
  table, table_slope, field, gradient,
  // Leaves.
  u, x, y, z, t, constant
};
// clang-format on

constexpr int gradient_count = 6;
constexpr int first_reading = 100;

template <int n, class T>
ETDWENO_ANYWHERE T whole_power(T a) {
  if constexpr (n > 1) {
    const T half = whole_power<n / 2>(a);
    a = n % 2 == 1 ? half * half * a : half * half;
  }
  return a;
}

// `op` is a constant wherever speed matters, and the switch then folds away.
template <class T>
__attribute__((always_inline)) ETDWENO_ANYWHERE T arithmetic(Op op, T a, T b, T c) {
  const T zero{};
  const T one = zero + 1;
  switch (op) {
    case Op::multiply: return a * b;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::divide: return a / b;
    case Op::abs: return -a > a ? -a : a;
    case Op::pow2: return whole_power<2>(a);
    case Op::pow3: return whole_power<3>(a);
    case Op::pow4: return whole_power<4>(a);
    case Op::pow5: return whole_power<5>(a);
    case Op::pow6: return whole_power<6>(a);
    case Op::pow7: return whole_power<7>(a);
    case Op::pow8: return whole_power<8>(a);
    // A NaN on either side comes through, so that max(sqrt(x), 0) cannot hide a mistake.
    case Op::min: return b < a ? b : (b >= a ? a : a + b);
    case Op::max: return b > a ? b : (b <= a ? a : a + b);
    case Op::negate: return -a;
    case Op::sign: return a > 0 ? one : (a < 0 ? -one : a);
    case Op::less: return a < b ? one : zero;
    case Op::less_equal: return a <= b ? one : zero;
    case Op::equal: return a == b ? one : zero;
    case Op::select: return a != 0 ? b : c;
    // For derivatives: zero times infinity is zero, so that u sqrt(u) has slope 0 at the front.
    case Op::scale: return a == 0 ? zero : (b == 0 ? zero : a * b);
    default: return a;
  }
}

constexpr bool is_special(Op op) { return op >= Op::bessel_j && op <= Op::expint; }
// From the C++ library. NaN outside the function's domain.
double special_function(Op op, double x, double order);

ETDWENO_ANYWHERE double apply(Op op, double a, double b, double c) {
#if !defined(__CUDA_ARCH__) && !defined(__HIP_DEVICE_COMPILE__)
  if (op >= Op::bessel_j && op <= Op::expint) return special_function(op, a, b);
#endif
  switch (op) {
    case Op::sqrt: return ::sqrt(a);
    case Op::exp: return ::exp(a);
    case Op::log: return ::log(a);
    case Op::sin: return ::sin(a);
    case Op::cos: return ::cos(a);
    case Op::tan: return ::tan(a);
    case Op::sinh: return ::sinh(a);
    case Op::cosh: return ::cosh(a);
    case Op::tanh: return ::tanh(a);
    case Op::erf: return ::erf(a);
    case Op::erfc: return ::erfc(a);
    case Op::pow: return ::pow(a, b);
    case Op::log10: return ::log10(a);
    case Op::log2: return ::log2(a);
    case Op::asin: return ::asin(a);
    case Op::acos: return ::acos(a);
    case Op::atan: return ::atan(a);
    case Op::cbrt: return ::cbrt(a);
    case Op::asinh: return ::asinh(a);
    case Op::log1p: return ::log1p(a);
    case Op::expm1: return ::expm1(a);
    case Op::hypot: return ::hypot(a, b);
    case Op::floor: return ::floor(a);
    case Op::atan2: return ::atan2(a, b);
    default: return arithmetic(op, a, b, c);
  }
}

}  // namespace etdweno::formula
