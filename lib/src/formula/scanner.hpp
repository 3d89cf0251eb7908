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

// The bytes of the name that the text starts with. Latin, Greek and Cyrillic letters count.
std::size_t length_of_name(std::string_view text);

}  // namespace etdweno::formula
