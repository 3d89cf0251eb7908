#include "formula/scanner.hpp"

#include <cctype>
#include <charconv>

#include "formula/parser.hpp"

namespace etdweno::formula {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

Token scan_number(std::string_view text, std::size_t at) {
  double value = 0;
  const auto [end, status] = std::from_chars(text.data() + at, text.data() + text.size(), value);
  if (status == std::errc::result_out_of_range)
    throw FormulaError("this number is out of range", at);
  if (status != std::errc{}) throw FormulaError("this is not a number", at);
  return {Token::Kind::number, text.substr(at, end - text.data() - at), at, value};
}

Token scan_sign(std::string_view text, std::size_t at) {
  for (const std::string_view sign :
       {"**", "<=", ">=", "==", "!=", "+", "-", "*", "/", "^", "(", ")", ",", "<", ">"}) {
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
    throw FormulaError("formulas are plain ASCII: write -, *, ^2, pi and so on", at);
  throw FormulaError(std::string("unexpected '") + c + "'", at);
}

}  // namespace

std::vector<Token> scan(std::string_view text) {
  if (text.size() > max_formula_length) {
    throw FormulaError(
        "a formula may have at most " + std::to_string(max_formula_length) + " characters", 0);
  }
  std::vector<Token> tokens;
  for (std::size_t at = text.find_first_not_of(" \t\r\n"); at < text.size();
       at = text.find_first_not_of(" \t\r\n", at)) {
    if (is_letter(text[at])) {
      std::size_t end = at;
      while (end < text.size() && (is_letter(text[end]) || is_digit(text[end]))) ++end;
      tokens.push_back({Token::Kind::name, text.substr(at, end - at), at});
    } else {
      tokens.push_back(is_digit(text[at]) || text[at] == '.' ? scan_number(text, at)
                                                             : scan_sign(text, at));
    }
    at += tokens.back().text.size();
  }
  tokens.push_back({Token::Kind::end, {}, text.size()});
  return tokens;
}

}  // namespace etdweno::formula
