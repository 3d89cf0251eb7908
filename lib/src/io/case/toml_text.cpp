// Makes text with letters beyond ASCII fit for the TOML reader.
#include <fmt/format.h>
#include <utf8.h>

#include <algorithm>

#include "formula/parser.hpp"
#include "io/case/document.hpp"

namespace etdweno::io {
namespace {

bool is_wide(char c) { return static_cast<unsigned char>(c) >= 0x80; }

// Removes the first character of valid UTF-8 text. Returns it as it is if it is ASCII, and else as
// TOML's escape \UXXXXXXXX.
std::string take_character(std::string_view& text) {
  std::string_view::iterator rest = text.begin();
  const std::uint32_t code = utf8::next(rest, text.end());
  text.remove_prefix(rest - text.begin());
  return code < 0x80 ? std::string(1, static_cast<char>(code)) : fmt::format("\\U{:08X}", code);
}

// Moves a quoted string from the front of `text` to `ascii`. A literal string, in single quotes,
// becomes a basic one in double quotes, because only those may hold escapes.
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
  // A multi-line string may end in one or two quotes of its own.
  const std::size_t closing =
      std::min({text.find_first_not_of(quote), text.size(), 2 * mark.size() - 1});
  ascii.append(closing - mark.size(), quote).append(mark.size(), '"');
  text.remove_prefix(closing);
}

// Moves a bare name from the front of `text` to `ascii`. With letters beyond ASCII, a key is
// quoted, and anything else becomes a syntax error for the TOML reader to report.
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

std::string as_ascii_toml(std::string_view document) {
  const std::string valid = utf8::replace_invalid(document, U'?');
  std::string_view text = valid;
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
