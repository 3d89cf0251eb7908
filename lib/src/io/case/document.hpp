// A case file as a tree of values, each of which knows where it was written.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {

constexpr std::uintmax_t max_case_bytes = 1 << 18;
constexpr std::size_t max_case_line = 8192;

struct Value {  // NOLINT(misc-no-recursion): the reader limits the depth
  enum class Kind { number, text, list, table, date, other };

  Kind kind = Kind::table;
  std::string name;    // in its table; in lower case, unless it is a name that formulas use
  std::string key;     // dotted, from the top
  std::string origin;  // "file:line", or "--set"
  std::string text;    // for a number, its shortest exact form; for a date, as in TOML
  double number = 0;
  std::vector<Value> items;  // of a list or a table

  const Value* find(std::string_view member) const;
  // As much of a dotted key as exists.
  const Value& nearest(std::string_view dotted_key) const;
  // These throw InputError, with the origin and key in front.
  [[noreturn]] void fail(const std::string& cause) const;
  void allow_only(const std::vector<std::string>& members) const;
  // The text of a value that must be in quotes, and the same as one printable line.
  const std::string& quoted() const;
  std::string caption() const;
  // The entries of a member that must be a table if it is there.
  const std::vector<Value>& entries_under(std::string_view member) const;
};

// A program puts each list and text on one line, so in what it wrote only the keys are limited, and
// messages name no line.
enum class Author { user, program };
Value parse_document(std::string_view text, const std::string& file, Author author = Author::user);
// "dotted.key=value", where a value that is not TOML is a string.
void apply_override(Value& document, const std::string& assignment);
std::string to_toml(const Value& document);

// The same document in ASCII, line for line, with quotes around keys that have Greek or accented
// letters, as TOML wants and people forget. Invalid TOML stays invalid. toml++ 3.3 has undefined
// behaviour on such letters outside a string.
std::string as_ascii_toml(std::string_view document);

}  // namespace etdweno::io
