// Numbers in the library's error messages.
#pragma once

#include <array>
#include <cstdio>
#include <etdweno/detail/span.hpp>
#include <string>

namespace etdweno::detail {

inline std::string to_text(double number) {
  std::array<char, 32> digits{};
  const int length = std::snprintf(digits.data(), digits.size(), "%.7g", number + 0.0);
  return {digits.data(), static_cast<std::size_t>(length)};
}

inline std::string axis_name(int direction) { return {"xyz"[direction]}; }

inline std::string side_name(int direction, int side) {
  return axis_name(direction) + (side == 0 ? "_lower" : "_upper");
}

inline std::string to_text(Span span) {
  return "[" + to_text(span.low) + ", " + to_text(span.high) + "]";
}

}  // namespace etdweno::detail
