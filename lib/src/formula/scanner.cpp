// Splits a formula into numbers, names and signs.

#include <utf8.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "formula/parser.hpp"

namespace etdweno::formula {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

// The bytes of a letter beyond ASCII at the start of UTF-8 text, or zero. Accents that stand alone
// and subscripts can only continue a name.
std::size_t length_of_wide_letter(std::string_view text, bool first) {
  const std::string valid = utf8::replace_invalid(text.substr(0, 3));
  auto next = valid.begin();
  const char32_t code = utf8::next(next, valid.end());
  const std::size_t length = next - valid.begin();
  const auto in = [&](unsigned low, unsigned high) { return code >= low && code <= high; };
  const bool latin = (in(0xC0, 0x24F) && code != 0xD7 && code != 0xF7) || in(0x1E00, 0x1EFF);
  const bool letter = latin || code == 0xB5 || in(0x386, 0x52F);
  return letter || (!first && (in(0x300, 0x36F) || in(0x2080, 0x2089) || in(0x2090, 0x209C)))
             ? length
             : 0;
}

std::size_t length_of_prefix(std::string_view text) {
  for (const std::string_view prefix : {"np.", "numpy.", "math."}) {
    if (text.substr(0, prefix.size()) == prefix && length_of_name(text.substr(prefix.size())) > 0)
      return prefix.size();
  }
  return 0;
}

Token scan_number(std::string_view text, std::size_t at) {
  double value = 0;
  std::string digits(text.substr(at, text.find_first_not_of("0123456789.eEdD+-", at) - at));
  std::replace_if(
      digits.begin(), digits.end(), [](char c) { return c == 'd' || c == 'D'; },
      'e');  // Fortran's exponent
  const auto [end, status] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (status == std::errc::result_out_of_range)
    throw FormulaError("this number is out of range", at);
  if (status != std::errc{}) throw FormulaError("this is not a number", at);
  return {Token::Kind::number, text.substr(at, end - digits.data()), at, value};
}

Token scan_sign(std::string_view text, std::size_t at) {
  for (const std::string_view sign : {".^", ".*", "./", "%", "**", "<=", ">=", "==", "!=", "+", "-",
                                      "*", "/", "^", "(", ")", ",", "<", ">"}) {
    if (text.substr(at, sign.size()) == sign) return {Token::Kind::sign, sign, at};
  }
  const char c = text[at];
  if (c == '=')
    throw FormulaError("write '==' to compare, and only the right-hand side of an equation", at);
  if (c == '&' || c == '|' || c == '!')
    throw FormulaError("write 'and', 'or', 'not' or abs(...)", at);
  if (c == '[' || c == ']' || c == '{' || c == '}')
    throw FormulaError("only round brackets are allowed", at);
  if (c < '!' || c > '~')
    throw FormulaError("only names may go beyond plain ASCII: write -, *, ^2 and so on", at);
  throw FormulaError(std::string("unexpected '") + c + "'", at);
}

}  // namespace

std::size_t length_of_name(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size()) {
    const bool plain = is_letter(text[end]) || (end > 0 && is_digit(text[end]));
    const std::size_t length = plain ? 1 : length_of_wide_letter(text.substr(end), end == 0);
    if (length == 0) break;
    end += length;
  }
  return end;
}

std::vector<Token> scan(std::string_view text) {
  if (text.size() > max_formula_length) {
    throw FormulaError(
        "a formula may have at most " + std::to_string(max_formula_length) + " characters", 0);
  }
  std::vector<Token> tokens;
  for (std::size_t at = text.find_first_not_of(" \t\r\n"); at < text.size();
       at = text.find_first_not_of(" \t\r\n", at)) {
    const std::string_view rest = text.substr(at);
    const std::size_t prefix = length_of_prefix(rest);
    if (const std::size_t length = length_of_name(rest.substr(prefix)); length > 0) {
      tokens.push_back({Token::Kind::name, rest.substr(0, prefix + length), at});
    } else if (is_digit(rest[0]) || (rest[0] == '.' && rest.find_first_of("^*/") != 1)) {
      tokens.push_back(scan_number(text, at));
    } else {
      tokens.push_back(scan_sign(text, at));
    }
    at += tokens.back().text.size();
  }
  tokens.push_back({Token::Kind::end, {}, text.size()});
  return tokens;
}

}  // namespace etdweno::formula
