#include "io/case/document.hpp"

// toml++ 3.3 asserts things that faulty text breaks, although it goes on to report that text.
#define TOML_ASSERT(condition) static_cast<void>(0)

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <etdweno/error.hpp>
#include <sstream>

#include "formula/names.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

constexpr int max_case_depth = 8;

// Whether it is a table of wells, of interfaces, or of the parts of a source or an inflow.
bool names_flows(const Value& table) {
  const std::vector<std::string_view> path = split(table.key, '.');
  const std::size_t own = path[0] == "fields" ? 2 : 0;  // where the keys of an equation start
  if (path.size() <= own) return false;
  if (path.size() == own + 1 && (path[own] == "wells" || path[own] == "interfaces")) return true;
  if (path[own] == "boundary") return path.size() == own + 3 && path.back() == "value";
  return own == 0 ? table.key == "equation.source" : path.size() == 3 && path[2] == "source";
}

std::string member_name(const Value& table, std::string_view typed) {
  if (names_flows(table)) return std::string(typed);
  for (const char* own_names :
       {"parameters", "data", "fields", "probes", "integrals", "fronts", "pictures"}) {
    if (table.key == own_names) return std::string(typed);
  }
  return formula::lower_case(typed);
}

Value child_of(const Value& table, const std::string& name, const std::string& origin) {
  Value child;
  child.name = name;
  child.key = table.key.empty() ? name : table.key + "." + name;
  child.origin = origin;
  return child;
}

// NOLINTBEGIN(misc-no-recursion): the depth is limited to max_case_depth.
// An empty `file` keeps the value's own origin.
void convert(const toml::node& node, const std::string& file, int depth, Value& value) {
  if (depth > max_case_depth) value.fail("this is nested too deeply");
  const auto origin_of = [&](const toml::source_region& source) {
    return file.empty() ? value.origin : fmt::format("{}:{}", file, source.begin.line);
  };
  if (const toml::table* table = node.as_table()) {
    // The reader sorts keys, but results keep these in the order in which they were written.
    std::vector<const toml::key*> names;
    for (const auto& entry : *table) names.push_back(&entry.first);
    const auto earlier = [](const toml::key* a, const toml::key* b) {
      return a->source().begin < b->source().begin;
    };
    if (value.key == "fields" || value.key == "probes" || value.key == "integrals" ||
        value.key == "fronts" || names_flows(value))
      std::stable_sort(names.begin(), names.end(), earlier);
    for (const toml::key* name : names) {
      Value child = child_of(value, member_name(value, name->str()), origin_of(name->source()));
      if (value.find(child.name) != nullptr)
        child.fail("this is given twice, in different letter case");
      convert(*table->get(name->str()), file, depth + 1, child);
      value.items.push_back(std::move(child));
    }
  } else if (const toml::array* list = node.as_array()) {
    value.kind = Value::Kind::list;
    for (const toml::node& member : *list) {
      Value item;
      item.key = value.key;
      item.origin = origin_of(member.source());
      convert(member, file, depth + 1, item);
      value.items.push_back(std::move(item));
    }
  } else if (node.is_number()) {
    value.kind = Value::Kind::number;
    value.number = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                     : node.as_floating_point()->get();
    value.text = fmt::format("{}", value.number);
  } else if (node.is_date() || node.is_date_time()) {
    std::ostringstream text;
    node.visit([&](const auto& date) { text << date; });
    value.kind = Value::Kind::date;
    value.text = text.str();
  } else {
    value.kind = node.is_string() ? Value::Kind::text : Value::Kind::other;
    value.text = node.is_boolean() ? (node.value_or(false) ? "true" : "false")
                                   : node.value_or(std::string());
  }
}

std::string quoted_toml(const std::string& text) {
  std::ostringstream out;
  out << toml::toml_formatter(toml::value<std::string>(text),
                              toml::format_flags::allow_unicode_strings);
  return out.str();
}

std::string key_toml(const std::string& name) {
  const auto plain = [](unsigned char c) {
    return c < 0x80 && (std::isalnum(c) != 0 || c == '_' || c == '-');
  };
  return !name.empty() && std::all_of(name.begin(), name.end(), plain) ? name : quoted_toml(name);
}

std::string inline_toml(const Value& value) {
  if (value.kind == Value::Kind::number || value.kind == Value::Kind::date ||
      value.kind == Value::Kind::other)
    return value.text;
  if (value.kind == Value::Kind::text) return quoted_toml(value.text);
  std::vector<std::string> parts;
  parts.reserve(value.items.size());
  for (const Value& item : value.items)
    parts.push_back((item.name.empty() ? "" : key_toml(item.name) + " = ") + inline_toml(item));
  const std::string joined = fmt::format("{}", fmt::join(parts, ", "));
  return value.kind == Value::Kind::list ? "[" + joined + "]" : "{ " + joined + " }";
}
// NOLINTEND(misc-no-recursion)

std::string hint_for(std::string_view line) {
  if (line.find("\xE2\x80") != std::string::npos)
    return "quotes and dashes must be plain: \" and -";
  const std::size_t equals = line.find('=');
  const std::string_view value =
      equals == std::string::npos ? "" : trimmed(line.substr(equals + 1));
  if (value.empty() || value.find('"') != std::string::npos) return {};
  if (value.find_first_not_of("0123456789,.- ") == std::string::npos) {
    return "write decimals as 0.5, and lists as [1, 2]";
  }
  return "formulas and names need quotes";
}

[[noreturn]] void report_syntax(const toml::parse_error& error, std::string_view text,
                                const std::string& file) {
  const std::vector<std::string_view> lines = split(text, '\n');
  const auto where = error.source().begin;
  const std::string_view line =
      lines[std::clamp<std::size_t>(where.line, 1, lines.size()) - 1].substr(0, 200);
  const std::string hint = hint_for(line);
  throw InputError(fmt::format("{}:{}: not valid TOML{}{}: {}\n  {}\n  {:>{}}", file, where.line,
                               hint.empty() ? "" : "; ", hint, error.description(), line, "^",
                               std::clamp<std::size_t>(where.column, 1, line.size() + 1)));
}

// Setting one of a group replaces whichever the case has chosen.
bool are_alternatives(std::string a, std::string b) {
  for (std::string* key : {&a, &b}) {
    if (key->rfind("fields.", 0) == 0 && std::count(key->begin(), key->end(), '.') == 2)
      *key = "equation" + key->substr(key->rfind('.'));
  }
  static const std::vector<std::vector<std::string>> groups{
      {"time.step", "time.cfl", "time.tolerance"},
      {"equation.g", "equation.diffusivity"},
      {"equation.storage", "equation.capacity"},
      {"initial.u", "initial.file"},
      {"output.times", "output.count"}};
  return a == b || std::any_of(groups.begin(), groups.end(), [&](const auto& group) {
           return std::count(group.begin(), group.end(), a) +
                      std::count(group.begin(), group.end(), b) ==
                  2;
         });
}

// The TOML reader recurses on each dot of a key. Only a list of numbers can have many other dots.
std::size_t dots_in_keys(std::string_view line) {
  if (trimmed(line).substr(0, 1) != "[") line = line.substr(0, line.rfind('=') + 1);
  return std::count(line.begin(), line.end(), '.');
}

}  // namespace

const Value* Value::find(std::string_view member) const {
  const auto found = std::find_if(items.begin(), items.end(),
                                  [&](const Value& item) { return item.name == member; });
  return kind != Kind::table || found == items.end() ? nullptr : &*found;
}

const Value& Value::nearest(std::string_view dotted_key) const {
  const Value* value = this;
  for (const std::string_view part : split(dotted_key, '.')) {
    const Value* member = value->find(part);
    if (member == nullptr) break;
    value = member;
  }
  return *value;
}

void Value::fail(const std::string& cause) const {
  throw InputError(origin + ": " + (key.empty() ? "" : key + ": ") + cause);
}

void Value::allow_only(const std::vector<std::string>& members) const {
  if (kind != Kind::table) fail("this must be a table, such as [" + key + "]");
  for (const Value& item : items) {
    if (std::count(members.begin(), members.end(), item.name) == 0) {
      item.fail("unknown key" + formula::suggestion(item.name, members));
    }
  }
}

const std::string& Value::quoted() const {
  if (kind != Kind::text) fail("this must be text in quotes");
  return text;
}

std::string Value::caption() const {
  std::string words = printable(quoted());
  replace_all(words, "\n", " ");
  return words;
}

const std::vector<Value>& Value::entries_under(std::string_view member) const {
  static const Value empty;
  const Value* table = find(member);
  if (table == nullptr) return empty.items;
  if (table->kind != Kind::table) table->fail("this must be a table, such as [" + table->key + "]");
  return table->items;
}

Value parse_document(std::string_view text, const std::string& file, Author author) {
  std::size_t number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    if ((author == Author::user ? line.size() : 2 * dots_in_keys(line)) > max_case_line) {
      throw InputError(
          fmt::format("{}:{}: a line may have at most {} characters", file, number, max_case_line));
    }
  }
  Value document;
  document.origin = file;
  try {
    convert(toml::parse(as_ascii_toml(text)), author == Author::user ? file : "", 0, document);
  } catch (const toml::parse_error& error) {
    report_syntax(error, text, file);
  }
  return document;
}

void apply_override(Value& document, const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::vector<std::string_view> path =
      split(std::string_view(assignment).substr(0, equals), '.');
  if (equals == std::string::npos || equals == 0 || assignment.size() > max_case_line ||
      path.size() > max_case_depth) {
    throw InputError("--set " + assignment.substr(0, 80) + ": write KEY=VALUE, such as time.end=2");
  }
  Value* table = &document;
  for (std::size_t level = 0; level < path.size(); ++level) {
    // Named parts replace a plain formula.
    if (table->kind != Value::Kind::table && names_flows(*table))
      *table = {Value::Kind::table, table->name, table->key, "--set", "", 0, {}};
    if (table->kind != Value::Kind::table)
      table->fail("--set " + assignment + " needs this to be a table");
    Value child = child_of(*table, member_name(*table, trimmed(path[level])), "--set");
    auto& items = table->items;
    if (level + 1 == path.size()) {
      const auto replaced = [&](const Value& item) {
        return item.key != child.key && are_alternatives(item.key, child.key);
      };
      items.erase(std::remove_if(items.begin(), items.end(), replaced), items.end());
    }
    const auto found = std::find_if(items.begin(), items.end(),
                                    [&](const Value& item) { return item.key == child.key; });
    if (found != items.end() && level + 1 == path.size())
      *found = child;  // a field keeps its place
    table = found != items.end() ? &*found : &items.emplace_back(std::move(child));
  }
  const std::string text(trimmed(std::string_view(assignment).substr(equals + 1)));
  try {
    convert(*toml::parse(as_ascii_toml("value = " + text)).get("value"), "", 0, *table);
  } catch (const toml::parse_error&) {
    table->kind = Value::Kind::text;
    table->text = printable(text);
  }
}

std::string to_toml(const Value& document) {
  std::string top;
  std::string tables;
  for (const Value& section : document.items) {
    if (section.kind != Value::Kind::table) {
      top += section.name + " = " + inline_toml(section) + "\n";
      continue;
    }
    tables += "\n[" + section.name + "]\n";
    for (const Value& item : section.items)
      tables += key_toml(item.name) + " = " + inline_toml(item) + "\n";
  }
  return top + tables;
}

}  // namespace etdweno::io
