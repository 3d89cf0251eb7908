#include "case/toml_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formats/text.hpp"
#include "formula/scanner.hpp"

namespace etdweno::io {
namespace {

bool is_wide(char c) { return static_cast<unsigned char>(c) >= 0x80; }

// Takes a character of UTF-8 off the front.
std::string_view take_character(std::string_view& text) {
  std::size_t length = 1;
  while (is_wide(text[0]) && length < std::min<std::size_t>(text.size(), 4) &&
         static_cast<unsigned char>(text[length]) >> 6U == 2)
    ++length;
  const std::string_view character = text.substr(0, length);
  text.remove_prefix(length);
  return character;
}

std::string escaped_character(std::string_view character) {
  unsigned code = static_cast<unsigned char>(character[0]) & (0x7FU >> character.size());
  for (const char c : character.substr(1))
    code = code << 6U | (static_cast<unsigned char>(c) & 63U);
  return fmt::format("\\U{:08X}", code);
}

// From its opening quotes to its closing ones. The reader looks for blanks within """ too.
void copy_string(std::string_view& text, std::string& safe) {
  const char quote = text[0];
  const std::string mark(text.substr(0, 3) == std::string(3, quote) ? 3 : 1, quote);
  safe += mark;
  text.remove_prefix(mark.size());
  bool after_backslash = false;
  while (!text.empty() && (after_backslash || text.substr(0, mark.size()) != mark)) {
    const std::string_view character = take_character(text);
    if (is_wide(character[0]) && mark == R"(""")") {
      safe += after_backslash ? "?" : escaped_character(character);
    } else {
      safe += character;
    }
    after_backslash = quote == '"' && character == "\\" && !after_backslash;
  }
  // A long string may end in one or two quotes of its own.
  const std::size_t closing =
      std::min({text.find_first_not_of(quote), text.size(), 2 * mark.size() - 1});
  safe += text.substr(0, closing);
  text.remove_prefix(closing);
}

}  // namespace

std::string with_safe_letters(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    if (text[0] == '"' || text[0] == '\'') {
      copy_string(text, safe);
      continue;
    }
    const std::string_view word =
        text.substr(0, text[0] == '#' ? text.find('\n') : formula::length_of_name(text));
    const std::size_t next = text.find_first_not_of(" \t", word.size());
    const bool is_key =
        next < text.size() && std::string_view("=.]").find(text[next]) != std::string::npos;
    if (!word.empty() && (word[0] == '#' || std::none_of(word.begin(), word.end(), is_wide))) {
      safe += word;
    } else if (!word.empty()) {
      safe += is_key ? '"' + std::string(word) + '"' : std::string(count_characters(word), '?');
    } else {
      const std::string_view character = take_character(text);
      safe += is_wide(character[0]) ? "?" : character;
    }
    text.remove_prefix(word.size());
  }
  return safe;
}

}  // namespace etdweno::io
