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

// By the formulas of reflection, for the library takes no negative order.
double bessel_of_any_order(Op op, double x, double order) {
  const double size = std::abs(order);
  const double own = bessel(op, x, size);
  if (order >= 0 || op == Op::bessel_k) return own;
  if (order == std::round(order)) return op == Op::bessel_i ? own : std::cos(M_PI * size) * own;
  const double sine = std::sin(M_PI * size);
  if (op == Op::bessel_i) return own + 2 / M_PI * sine * bessel(Op::bessel_k, x, size);
  return std::cos(M_PI * size) * own + (op == Op::bessel_j ? -sine * bessel(Op::bessel_y, x, size)
                                                           : sine * bessel(Op::bessel_j, x, size));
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
    if (!(std::abs(order) <= highest_order) || !(x >= 0 || mirrors)) return NAN;
    return bessel_of_any_order(op, std::abs(x), order) *
           (mirrors && std::fmod(order, 2) != 0 ? -1 : 1);
  } catch (const std::exception&) {
    return NAN;
  }
}

}  // namespace etdweno::formula
