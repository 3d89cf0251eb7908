// The special functions of formulas, from those of the C++ library, which throw outside their
// domains.
#include <stdexcept>

#include "formula/operations.hpp"

namespace etdweno::formula {
namespace {

// Beyond this exp(-x) is zero and exp(x) infinite, and the library's series would not converge.
constexpr double beyond_exponentials = 750;

double bessel(Op op, double x, double order) {
  if (op == Op::bessel_j) return std::isinf(x) ? 0 : std::cyl_bessel_j(order, x);
  if (op == Op::bessel_y) return std::isinf(x) ? 0 : std::cyl_neumann(order, x);
  if (op == Op::bessel_i) return x > beyond_exponentials ? HUGE_VAL : std::cyl_bessel_i(order, x);
  return x > beyond_exponentials ? 0 : std::cyl_bessel_k(order, x);
}

}  // namespace

double special_function(Op op, double x, double order) {
  if (op == Op::gamma) return std::tgamma(x);
  try {
    // E1(x) = -Ei(-x)
    if (op == Op::expint) return x < 0 ? NAN : (x > beyond_exponentials ? 0 : -std::expint(-x));
    // J and I of a whole order are even or odd with it.
    const bool mirrors =
        x < 0 && order == std::round(order) && (op == Op::bessel_j || op == Op::bessel_i);
    constexpr double highest_order = 127;  // that the standard defines
    if (!(order >= 0 && order <= highest_order) || !(x >= 0 || mirrors)) return NAN;
    return bessel(op, std::abs(x), order) * (mirrors && std::fmod(order, 2) == 1 ? -1 : 1);
  } catch (const std::exception&) {
    return NAN;
  }
}

}  // namespace etdweno::formula
