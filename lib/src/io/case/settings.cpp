#include "io/case/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formula/names.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

const std::string& formula_text(const Value& value) {
  if (value.kind != Value::Kind::number && value.kind != Value::Kind::text) {
    value.fail("this must be a number, or a formula in quotes");
  }
  if (std::isnan(value.number)) value.fail("this is not a number");
  return value.text;
}

[[noreturn]] void point_at_fault(const Value& value, const formula::FormulaError& error) {
  constexpr std::size_t shown = 60;  // on each side
  const std::size_t first = error.position > shown ? error.position - shown : 0;
  std::string excerpt = value.text.substr(std::min(first, value.text.size()), 2 * shown);
  std::replace(excerpt.begin(), excerpt.end(), '\n', ' ');
  value.fail(fmt::format("{}\n  {}\n  {:>{}}", error.what(), excerpt, "^",
                         1 + count_characters(excerpt.substr(0, error.position - first))));
}

void add_jumps(const formula::Formula& whole, std::vector<double>& constants) {
  using formula::Op;
  const formula::Graph& graph = whole.graph;
  for (const formula::NodeId id : graph.needed_for(whole.root)) {
    const Op op = graph[id].op;
    if (op != Op::less && op != Op::less_equal && op != Op::sign && op != Op::floor) continue;
    const std::vector<formula::NodeId> parts = graph.needed_for(id);
    const auto is_position = [&](formula::NodeId part) {
      return graph[part].op >= Op::x && graph[part].op <= Op::z;
    };
    const auto is_solution = [&](formula::NodeId part) {
      return graph[part].op == Op::u || graph[part].op == Op::gradient;
    };
    if (std::none_of(parts.begin(), parts.end(), is_position) ||
        std::any_of(parts.begin(), parts.end(), is_solution))
      continue;
    for (const formula::NodeId part : parts) {
      if (graph[part].op == Op::constant) constants.push_back(graph[part].value);
    }
  }
}

std::string normal_name(std::string_view text) {
  std::string name = formula::lower_case(trimmed(text));
  std::replace(name.begin(), name.end(), '_', '-');
  return name;
}

}  // namespace

const Value& required(const Value& table, const std::string& key) {
  const Value* value = table.find(key);
  if (value == nullptr)
    table.fail(table.key.empty() ? "the table [" + key + "] is missing"
                                 : "'" + key + "' is missing");
  return *value;
}

bool has_parameter(const Value& document, const std::string& name) {
  const Value* table = document.find("parameters");
  return table != nullptr && table->find(name) != nullptr;
}

void require_parameter(const Value& document, const std::string& name, const Value& place) {
  if (has_parameter(document, name)) return;
  std::vector<std::string> known;
  for (const Value& parameter : document.entries_under("parameters"))
    known.push_back(parameter.name);
  place.fail("the case has no parameter '" + name + "'" +
             (known.empty() ? ", nor any other" : formula::suggestion(name, known)));
}

std::vector<const Value*> entries_of(const Value& value) {
  if (value.kind != Value::Kind::list) return {&value};
  std::vector<const Value*> entries;
  entries.reserve(value.items.size());
  for (const Value& item : value.items) entries.push_back(&item);
  return entries;
}

std::size_t choice_of(const Value& value, const std::vector<std::string>& names) {
  const auto found = std::find(names.begin(), names.end(), normal_name(value.text));
  if (found == names.end())
    value.fail("unknown choice '" + value.text + "'" + formula::suggestion(value.text, names));
  return found - names.begin();
}

Settings::Settings(const Value& document, formula::Vocabulary vocabulary)
    : document_(document), vocabulary_(std::move(vocabulary)) {
  const std::vector<Value>& items = document.entries_under("parameters");
  if (items.empty()) return;
  for (const Value& item : items) {
    if (!formula::is_free_name(item.name))
      item.fail("this name is taken by a variable or function, or is not a plain word");
    parameters_[item.name] = formula_text(item);
  }
  for (const Value& item : items) formula(item, "uxyztgsfdn");

  // A parameter that is set from outside, and that no formula names, is a misspelling.
  std::string words = formula::lower_case(to_toml(document));
  std::replace_if(
      words.begin(), words.end(),
      [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c < 0x80; }, ' ');
  const std::vector<std::string_view> all = split(words, ' ');
  for (const Value& item : items) {
    if (item.origin == "--set" &&
        std::count(all.begin(), all.end(), formula::lower_case(item.name)) < 2) {
      item.fail("no formula of the case uses this parameter");
    }
  }
}

formula::Formula Settings::formula(const Value& value, const std::string& variables,
                                   const std::string& unknown) const {
  formula::Vocabulary vocabulary = vocabulary_;
  if (!unknown.empty()) vocabulary.unknown = unknown;
  return formula(value, variables, vocabulary);
}

formula::Formula Settings::formula(const Value& value, const std::string& variables,
                                   const formula::Vocabulary& vocabulary) const {
  try {
    formula::Formula result(formula_text(value), parameters_, variables, vocabulary);
    if (value.key.rfind("parameters.", 0) == 0) return result;
    note_spelling(value, result.spelling);
    if (document_.nearest("output").find("derivatives") != nullptr &&
        value.key.rfind("exact", 0) != 0)
      add_jumps(result, jumps_);
    return result;
  } catch (const formula::FormulaError& error) {
    if (error.parameter.empty()) point_at_fault(value, error);
    const std::string use =
        value.key == "parameters." + error.parameter ? "" : " (as used in " + value.key + ")";
    point_at_fault(*document_.nearest("parameters").find(error.parameter),
                   {error.what() + use, error.position});
  }
}

formula::Formula Settings::sum_of(const Value& table, const std::string& variables,
                                  const std::string& unknown) const {
  Value sum = table;
  sum.kind = Value::Kind::text;
  for (const Value& part : table.items)
    sum.text += (sum.text.empty() ? "(" : " + (") + formula_text(part) + ")";
  return formula(sum, variables, unknown);
}

// Letter case is forgiven, but U beside u is more likely a parameter that was never defined.
void Settings::note_spelling(const Value& value, const formula::Spelling& spelling) const {
  used_.insert(spelling.parameters.begin(), spelling.parameters.end());
  for (const std::string& typed : spelling.variables) {
    const std::string variable = formula::lower_case(typed);
    if (typed == variable) continue;
    warn(value, fmt::format("there is no parameter {0}, so it is read as the variable {1}; define "
                            "it under [parameters], or write {1}",
                            typed, variable));
  }
}

void Settings::warn(const Value& value, const std::string& doubt) const {
  const std::string warning = fmt::format("{}: {}: {}", value.origin, value.key, doubt);
  if (std::count(warnings_.begin(), warnings_.end(), warning) == 0) warnings_.push_back(warning);
}

std::vector<std::string> Settings::warnings() const {
  std::vector<std::string> all = warnings_;
  for (const Value& item : document_.entries_under("parameters")) {
    if (item.origin != "--set" || used_.count(item.name) > 0) continue;
    std::string hint;
    for (const std::string& name : used_) {
      if (formula::lower_case(name) == formula::lower_case(item.name))
        hint = "; the case has " + name + ", and letter case matters here";
    }
    all.push_back("--set " + item.key + " has no effect, because no setting uses it" + hint);
  }
  return all;
}

bool Settings::is_word(const Value& value, const std::string& word) const {
  const auto named = [&](const auto& parameter) {
    return formula::lower_case(parameter.first) == word;
  };
  return normal_name(value.text) == word &&
         std::none_of(parameters_.begin(), parameters_.end(), named);
}

double Settings::real(const Value& value) const {
  const double number = formula(value, "").value.run(0, {}, 0);
  if (std::isnan(number)) value.fail("this is not a number");
  return number;
}

std::vector<double> Settings::reals(const Value& value) const {
  std::vector<double> numbers;
  for (const Value* entry : entries_of(value)) numbers.push_back(real(*entry));
  return numbers;
}

double Settings::value_of_parameter(const std::string& name, const Value& place) const {
  require_parameter(document_, name, place);
  const formula::Formula value = formula(*document_.nearest("parameters").find(name), "uxyztgsfdn");
  if (value.graph[value.root].op != formula::Op::constant ||
      !std::isfinite(value.graph[value.root].value))
    place.fail("the parameter " + name +
               " is not a finite number; multiply it by one that is, and name that");
  return value.graph[value.root].value;
}

int Settings::whole(const Value& value) const {
  const double number = real(value);
  if (number != std::round(number) || std::abs(number) > 2e9) {
    value.fail(fmt::format("this must be a whole number of at most 2e9, not {}", number));
  }
  return static_cast<int>(number);
}

std::optional<double> Settings::optional_real(const Value& table, const char* key) const {
  const Value* value = table.find(key);
  if (value == nullptr || normal_name(value->text) == "auto") return std::nullopt;
  return real(*value);
}

}  // namespace etdweno::io
