// Splits a formula into numbers, names and signs.
#pragma once

#include <string_view>
#include <vector>

namespace etdweno::formula {

struct Token {
  enum class Kind { number, name, sign, end };
  Kind kind;
  std::string_view text;
  std::size_t position;
  double value = 0;
};

// Ends with an `end` token. Throws FormulaError.
std::vector<Token> scan(std::string_view text);

}  // namespace etdweno::formula
