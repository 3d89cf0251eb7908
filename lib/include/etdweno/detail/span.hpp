// A closed interval of numbers. The default is empty.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace etdweno::detail {

struct Span {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  static Span everything() {
    return {-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  }

  double width() const { return high - low; }
  double middle() const { return low + (high - low) / 2; }
  double magnitude() const { return std::max(std::abs(low), std::abs(high)); }
  bool holds(double x) const { return low <= x && x <= high; }
  bool holds(const Span& other) const { return low <= other.low && other.high <= high; }
  Span widened(double margin) const { return {low - margin, high + margin}; }
  Span with(const Span& other) const {
    return {std::min(low, other.low), std::max(high, other.high)};
  }
  Span within(const Span& other) const {
    return {std::clamp(low, other.low, other.high), std::clamp(high, other.low, other.high)};
  }
};

}  // namespace etdweno::detail
