#include "formula/intervals.hpp"

namespace etdweno::formula {
namespace {

Span just(double x) { return {x, x}; }

// For operations that are monotone in each argument. A corner such as 0 * inf adds nothing.
Span at_corners(Op op, Span a, Span b) {
  Span range;
  for (const double x : {a.low, a.high}) {
    for (const double y : {b.low, b.high}) {
      const double value = apply(op, x, y, 0);
      if (!std::isnan(value)) range = range.with(just(value));
    }
  }
  return range;
}

Span magnitudes(Span a) {
  return {a.holds(0) ? 0 : std::min(std::abs(a.low), std::abs(a.high)), a.magnitude()};
}

Span not_negative(Span a) { return a.high < 0 ? a : Span{std::max(a.low, 0.0), a.high}; }

// Whether the range holds phase + k period for a whole k.
bool passes(Span a, double phase, double period) {
  return a.width() > 0 &&
         std::floor((a.high - phase) / period) >= std::ceil((a.low - phase) / period);
}

Span wave(Op op, Span a) {
  const double crest = op == Op::sin ? M_PI / 2 : 0;
  Span range = at_corners(op, a, a);
  if (passes(a, crest, 2 * M_PI)) range = range.with(just(1));
  if (passes(a, crest + M_PI, 2 * M_PI)) range = range.with(just(-1));
  return range;
}

Span quotient(Span a, Span b) {
  if (b.low < 0 && b.high > 0) return a.magnitude() == 0 ? a : Span::everything();
  if (b.low == 0 && b.high > 0) b.low = 0.0;
  if (b.high == 0 && b.low < 0) b.high = -0.0;
  return at_corners(Op::divide, a, b);
}

Span any_power(Span a, Span b) {
  const bool whole = b.width() == 0 && b.low == std::round(b.low);
  if (!whole) return at_corners(Op::pow, not_negative(a), b);
  if (std::fmod(b.low, 2) == 0) return at_corners(Op::pow, magnitudes(a), b);
  return b.low < 0 && a.holds(0) ? Span::everything() : at_corners(Op::pow, a, b);
}

Span enclose_numbers(Op op, Span a, Span b, Span c) {
  switch (op) {
    case Op::multiply:
    case Op::scale: return at_corners(Op::scale, a, b);
    case Op::divide: return quotient(a, b);
    case Op::abs:
    case Op::pow2:
    case Op::pow4:
    case Op::pow6:
    case Op::pow8:
    case Op::cosh: return at_corners(op, magnitudes(a), b);
    case Op::sqrt:
    case Op::log:
    case Op::log10:
    case Op::log2: return at_corners(op, not_negative(a), b);
    case Op::asin:
    case Op::acos: return at_corners(op, a.low > 1 || a.high < -1 ? a : a.within({-1, 1}), b);
    case Op::atan2:
      return a.holds(0) && b.low <= 0 && a.width() + b.width() > 0 ? Span{-M_PI, M_PI}
                                                                   : at_corners(op, a, b);
    case Op::sin:
    case Op::cos: return wave(op, a);
    case Op::tan: return passes(a, M_PI / 2, M_PI) ? Span::everything() : at_corners(op, a, b);
    case Op::pow: return a.low < 0 && b.width() > 0 ? Span::everything() : any_power(a, b);
    case Op::equal:
      if (a.high < b.low || b.high < a.low) return just(0);
      return a.width() == 0 && b.width() == 0 ? just(1) : Span{0, 1};
    case Op::select:
      if (!a.holds(0)) return b;
      return a.magnitude() == 0 ? c : b.with(c);
    default: return at_corners(op, a, b);
  }
}

}  // namespace

Span enclose(Op op, Span a, Span b, Span c) {
  const Span range = enclose_numbers(op, a, b, c);
  return range.low <= range.high ? range : Span::everything();
}

}  // namespace etdweno::formula
