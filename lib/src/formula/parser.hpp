// From a formula's text to its graph. docs/cases.md gives the grammar.
#pragma once

#include <etdweno/error.hpp>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "formula/graph.hpp"

namespace etdweno::formula {

struct Token {
  enum class Kind { number, name, sign, end };
  Kind kind;
  std::string_view text;
  std::size_t position;
  double value = 0;
};

// Splits a formula into tokens, the last of which is `end`. Throws FormulaError.
std::vector<Token> scan(std::string_view text);

// The bytes of the name that the text starts with. Latin, Greek and Cyrillic letters count.
std::size_t length_of_name(std::string_view text);

constexpr std::size_t max_formula_length = 4096;
constexpr int max_nesting = 64;  // of brackets, signs, powers and parameters together

// Names for other formulas.
using Parameters = std::map<std::string, std::string>;

class FormulaError : public InputError {
 public:
  FormulaError(const std::string& cause, std::size_t at, std::string in_parameter = {})
      : InputError(cause), position(at), parameter(std::move(in_parameter)) {}

  std::size_t position;   // in bytes
  std::string parameter;  // whose formula has the fault; empty for the formula itself
};

// How a formula's names were read.
struct Spelling {
  std::set<std::string> parameters;  // that it uses, also through others
  std::set<std::string> variables;   // as they were typed
};

// The names that a case adds. Its parameters win over all of them.
struct Vocabulary {
  std::string unknown = "u";
  bool radial = false;  // r stands for x
  std::map<std::string, std::shared_ptr<Datum>> data;
  std::vector<std::string> fields{};          // if there are several; the unknown is one of them
  std::string fields_are = "the fields are";  // in messages

  // The probes and integrals, which formulas may read where no other meaning fits the name.
  std::set<std::string> measured{};
  // These give the number among the fields by which laws read one of those, or a convolution. If
  // they are empty, a formula is only being checked.
  std::function<int(const std::string& name)> number_of_measured{};
  std::function<int(const Graph&, NodeId kernel, NodeId of, const std::string& unknown)>
      number_of_convolution{};
  // In a batch: the parameters that differ between its members, as tables of y.
  std::map<std::string, std::shared_ptr<Datum>> by_member{};
};

// `variables` lists the letters of "uxyzt" that may appear, g if gradients may, and s for the
// argument of a stretch, which takes the place of u. With several fields, f allows the others, and
// d the gradients of all. n allows nonlocal terms.
NodeId parse(Graph& graph, std::string_view text, const Parameters& parameters,
             std::string_view variables, const Vocabulary& vocabulary, Spelling& spelling);

// Whether a parameter may have this name.
bool is_free_name(std::string_view name);

struct Builtin {
  std::size_t least, most;  // arguments
  NodeId (*build)(Graph&, const std::vector<NodeId>& arguments);
  // No parameter may have the name. A case's own names win over all other functions.
  bool reserved = false;
};

// A function that formulas know, by its name in lower case; null if there is none.
const Builtin* find_builtin(const std::string& name);
// Without NumPy's spellings.
std::vector<std::string> builtin_names();

// The remainder with the sign of b, as in Python and MATLAB.
NodeId remainder_of(Graph& graph, NodeId a, NodeId b);

}  // namespace etdweno::formula
