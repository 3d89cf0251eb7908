#include "io/case/toml_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formula/scanner.hpp"

namespace etdweno::io {
namespace {

bool is_wide(char c) { return static_cast<unsigned char>(c) >= 0x80; }

// Takes a character of UTF-8 off the front, and gives it as a string would hold it.
std::string take_character(std::string_view& text) {
  std::size_t length = 1;
  while (is_wide(text[0]) && length < std::min<std::size_t>(text.size(), 4) &&
         static_cast<unsigned char>(text[length]) >> 6U == 2)
    ++length;
  const std::string_view bytes = text.substr(0, length);
  text.remove_prefix(length);
  if (length == 1) return is_wide(bytes[0]) ? "?" : std::string(bytes);
  unsigned code = static_cast<unsigned char>(bytes[0]) & (0x7FU >> length);
  for (const char c : bytes.substr(1)) code = code << 6U | (static_cast<unsigned char>(c) & 63U);
  return fmt::format("\\U{:08X}", code);
}

// From its opening quotes to its closing ones. Single quotes become double, which allow escapes.
void copy_string(std::string_view& text, std::string& ascii) {
  const char quote = text[0];
  const std::string mark(text.substr(0, 3) == std::string(3, quote) ? 3 : 1, quote);
  ascii.append(mark.size(), '"');
  text.remove_prefix(mark.size());
  bool after_backslash = false;
  while (!text.empty() && (after_backslash || text.substr(0, mark.size()) != mark)) {
    const std::string character = take_character(text);
    if (quote == '\'' && (character == "\\" || character == "\"")) ascii += '\\';
    ascii += after_backslash && character.size() > 1 ? "?" : character;
    after_backslash = quote == '"' && character == "\\" && !after_backslash;
  }
  if (text.empty()) return;
  // A long string may end in one or two quotes of its own.
  const std::size_t closing =
      std::min({text.find_first_not_of(quote), text.size(), 2 * mark.size() - 1});
  ascii.append(closing - mark.size(), quote).append(mark.size(), '"');
  text.remove_prefix(closing);
}

void copy_word(std::string_view& text, std::string& ascii) {
  std::string_view word = text.substr(0, formula::length_of_name(text));
  text.remove_prefix(word.size());
  if (std::none_of(word.begin(), word.end(), is_wide)) {
    ascii += word;
    return;
  }
  const std::size_t next = text.find_first_not_of(" \t");
  const bool is_key =
      next < text.size() && std::string_view("=.]").find(text[next]) != std::string::npos;
  ascii += is_key ? "\"" : "_ ?\"";
  while (!word.empty()) ascii += take_character(word);
  ascii += '"';
}

}  // namespace

std::string as_ascii_toml(std::string_view text) {
  std::string ascii;

  while (!text.empty()) {
    const char c = text[0];
    if (c == '"' || c == '\'') {
      copy_string(text, ascii);
    } else if (c == '#') {
      text.remove_prefix(std::min(text.find('\n'), text.size()));
    } else if (formula::length_of_name(text) > 0) {
      copy_word(text, ascii);
    } else {
      const std::string character = take_character(text);
      ascii += is_wide(c) ? "?" : character;
    }
  }
  return ascii;
}

}  // namespace etdweno::io
