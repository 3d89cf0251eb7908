#include "formula/parser.hpp"

#include <algorithm>
#include <etdweno/detail/region.hpp>
#include <optional>

#include "formula/names.hpp"

namespace etdweno::formula {
namespace {

constexpr std::string_view all_variables = "uxyzt";
constexpr std::array<const char*, 4> gradient_names{"grad_x", "grad_y", "grad_z", "grad_norm"};

std::optional<double> constant_named(const std::string& name) {
  if (name == "pi" || name == "π") return M_PI;
  if (name == "inf") return HUGE_VAL;
  return name == "e" ? std::optional(M_E) : std::nullopt;
}

// Shared by a formula and the parameters that it uses.
struct Context {
  Graph& graph;
  const Parameters& parameters;
  std::string_view variables;
  const Vocabulary& vocabulary;
  Spelling& spelling;
  std::map<std::string, NodeId> resolved;  // no_node while a parameter is being parsed
  int depth = 0;
};

// NOLINTBEGIN(misc-no-recursion): the depth is limited to max_nesting.
class Parser {
 public:
  Parser(Context& context, std::string_view text)
      : context_(context), graph_(context.graph), tokens_(scan(text)) {}

  NodeId whole() {
    const NodeId result = disjunction();
    if (peek().kind == Token::Kind::end) return result;
    if (peek().text == ")") throw FormulaError("this bracket closes nothing", peek().position);
    throw FormulaError("unexpected ','; decimals are written with a point", peek().position);
  }

 private:
  const Token& peek() const { return tokens_[next_]; }
  bool accept(std::string_view text) {
    if (peek().kind == Token::Kind::end || lower_case(peek().text) != text) return false;
    ++next_;
    return true;
  }
  NodeId negation_of(NodeId a) { return graph_.make(Op::equal, a, graph_.constant(0)); }
  NodeId truth_of(NodeId a) { return negation_of(negation_of(a)); }

  template <class Parse>
  NodeId nested(const Parse& parse) {
    if (++context_.depth > max_nesting) {
      throw FormulaError("this is nested more than " + std::to_string(max_nesting) + " deep",
                         peek().position);
    }
    const NodeId result = parse();
    --context_.depth;
    return result;
  }

  NodeId disjunction() {
    NodeId result = conjunction();
    while (accept("or")) {
      const NodeId right = truth_of(conjunction());
      result = graph_.make(Op::select, result, graph_.constant(1), right);
    }
    if (peek().kind == Token::Kind::number || peek().kind == Token::Kind::name ||
        peek().text == "(") {
      throw FormulaError("an operator is missing here; a product needs '*'", peek().position);
    }
    return result;
  }

  NodeId conjunction() {
    NodeId result = negation();
    while (accept("and")) {
      const NodeId right = truth_of(negation());
      result = graph_.make(Op::select, result, right, graph_.constant(0));
    }
    return result;
  }

  NodeId negation() {
    return accept("not") ? negation_of(nested([&] { return negation(); })) : comparison();
  }

  // a < x < b means both.
  NodeId comparison() {
    NodeId left = sum();
    NodeId result = no_node;
    for (std::string_view sign = peek().text;
         accept("<") || accept("<=") || accept(">") || accept(">=") || accept("==") || accept("!=");
         sign = peek().text) {
      const NodeId right = sum();
      const Op op =
          sign == "==" || sign == "!=" ? Op::equal : (sign.size() == 1 ? Op::less : Op::less_equal);
      NodeId holds = sign[0] == '>' ? graph_.make(op, right, left) : graph_.make(op, left, right);
      if (sign == "!=") holds = negation_of(holds);
      result = result == no_node ? holds : graph_.make(Op::multiply, result, holds);
      left = right;
    }
    return result == no_node ? left : result;
  }

  NodeId sum() {
    NodeId result = product();
    for (std::string_view sign = peek().text; accept("+") || accept("-"); sign = peek().text) {
      result = graph_.make(sign == "+" ? Op::add : Op::subtract, result, product());
    }
    return result;
  }

  NodeId product() {
    NodeId result = signed_power();
    for (std::string_view sign = peek().text;
         accept("*") || accept("/") || accept(".*") || accept("./") || accept("%");
         sign = peek().text) {
      const NodeId right = signed_power();
      result = sign == "%"
                   ? remainder_of(graph_, result, right)
                   : graph_.make(sign.back() == '*' ? Op::multiply : Op::divide, result, right);
    }
    return result;
  }

  NodeId signed_power() {
    const auto operand = [&] { return nested([&] { return signed_power(); }); };
    if (accept("-")) return graph_.make(Op::negate, operand());
    if (accept("+")) return operand();
    const NodeId base = primary();
    return accept("^") || accept("**") || accept(".^") ? graph_.power(base, operand()) : base;
  }

  std::vector<NodeId> bracketed(const Token& opening) {
    std::vector<NodeId> items;
    do {
      items.push_back(nested([&] { return disjunction(); }));
    } while (accept(","));
    if (!accept(")")) throw FormulaError("this bracket is never closed", opening.position);
    return items;
  }

  NodeId primary() {
    const Token token = peek();
    if (token.kind == Token::Kind::end)
      throw FormulaError("the formula ends where a value is needed", token.position);
    ++next_;
    if (token.kind == Token::Kind::number) return graph_.constant(token.value);
    if (token.kind == Token::Kind::name) return named(token);
    if (token.text != "(")
      throw FormulaError("a value is needed before '" + std::string(token.text) + "'",
                         token.position);
    const std::vector<NodeId> items = bracketed(token);
    if (items.size() > 1)
      throw FormulaError("a ',' inside these brackets; decimals are written with a point",
                         token.position);
    return items[0];
  }

  NodeId call(const Token& token, const std::string& name, const Builtin& builtin) {
    const Token opening = peek();
    if (!accept("("))
      throw FormulaError(name + " needs its arguments in brackets", opening.position);
    const std::vector<NodeId> a = bracketed(opening);
    if (a.size() < builtin.least || a.size() > builtin.most) {
      throw FormulaError(name + " takes " + std::to_string(builtin.least) +
                             (builtin.most > 3 ? " or more" : "") +
                             (builtin.least > 1 ? " arguments" : " argument") + ", not " +
                             std::to_string(a.size()),
                         token.position);
    }
    return builtin.build(graph_, a);
  }

  NodeId parameter(const Token& token, const std::string& name) {
    const auto [known, is_new] = context_.resolved.try_emplace(name, no_node);
    NodeId& node = known->second;
    context_.spelling.parameters.insert(name);
    if (const auto& tables = context_.vocabulary.by_member; tables.count(name) > 0) {
      if (!allows('x'))
        throw FormulaError("batches are not built for a parameter in this setting", token.position);
      return graph_.look_up(Op::table, tables.at(name), graph_.make(Op::y));
    }
    if (!is_new && node == no_node)
      throw FormulaError("'" + name + "' is defined in terms of itself", token.position);
    try {
      if (is_new)
        node = nested([&] { return Parser(context_, context_.parameters.at(name)).whole(); });
    } catch (FormulaError& error) {
      if (error.parameter.empty()) error.parameter = name;
      throw;
    }
    return node;
  }

  NodeId named(const Token& token) {
    const std::string typed(token.text);
    if (typed.find('.') != std::string::npos) return from_module(token);
    if (typed == "s" && allows('s')) return graph_.make(Op::u);  // a stretch has no other variable
    if (context_.parameters.count(typed) > 0) return parameter(token, typed);
    const Vocabulary& vocabulary = context_.vocabulary;
    if (typed == vocabulary.unknown) return variable_node(token, 0, false);
    if (const int number = field_number(typed); number >= 0) return other_field(token, number);
    if (vocabulary.data.count(typed) > 0) return datum(token, vocabulary.data.at(typed));
    // An exact name wins over a parameter in another letter case.
    const bool is_radius = typed == "r" && vocabulary.radial;
    if (is_radius && allows('x')) return variable_node(token, 1, false);
    const std::string name = lower_case(typed);
    std::vector<std::string> known;
    std::vector<std::string> alike;
    for (const auto& entry : context_.parameters) {
      known.push_back(entry.first);
      if (lower_case(entry.first) == name) alike.push_back(entry.first);
    }
    // T is as likely a temperature as the time, so it is not guessed.
    const std::size_t variable =
        name.size() == 1 && typed != "T" && (name != "u" || vocabulary.fields.empty())
            ? all_variables.find(name)
            : std::string::npos;
    if (variable != std::string::npos) return variable_node(token, variable, true);
    const Builtin* builtin = find_builtin(name);
    const bool is_call = typed == name && peek().text == "(";
    // Without brackets, a name such as k0 or gamma is more likely a parameter that was never
    // defined.
    if (builtin != nullptr &&
        (builtin->reserved || is_call || (alike.empty() && peek().text == "(")))
      return call(token, name, *builtin);
    if (name == "pi" || name == "inf") return graph_.constant(*constant_named(name));
    if (alike.size() == 1 && !is_call) return parameter(token, alike[0]);
    // E is more likely an energy that was never defined. Release 3ac2645 had no e, and read it as a
    // parameter E.
    if (const auto number = constant_named(typed); number && alike.empty())
      return graph_.constant(*number);
    if (is_radius) return variable_node(token, 1, false);
    return of_whole_grid(token, name, std::move(known));
  }

  // The names that reach beyond one point. `name` is in lower case.
  NodeId of_whole_grid(const Token& token, const std::string& name,
                       std::vector<std::string> known) {
    const Vocabulary& vocabulary = context_.vocabulary;
    const std::string typed(token.text);
    if (vocabulary.measured.count(typed) > 0 && peek().text != "(") {
      require_nonlocal(token);
      return reading_of(vocabulary.number_of_measured ? vocabulary.number_of_measured(typed) : 0);
    }
    if (name == "convolve") return convolution(token);
    if (name == "defined") return definedness(token);
    for (std::size_t n = 0; n < gradient_names.size(); ++n) {
      if (name == gradient_names[n]) return gradient(token, static_cast<int>(n));
    }
    if (allows('n'))
      known.insert(known.end(), vocabulary.measured.begin(), vocabulary.measured.end());
    refuse_name(token, std::move(known));
  }

  NodeId reading_of(int field) {
    return graph_.gradient(first_reading + detail::Readings::inputs_per_field * field);
  }

  void require_nonlocal(const Token& token) const {
    if (!allows('n'))
      throw FormulaError(
          std::string(token.text) + " depends on the solution elsewhere, so it cannot be used here",
          token.position);
  }

  NodeId convolution(const Token& token) {
    require_nonlocal(token);
    const Token opening = peek();
    const std::vector<NodeId> arguments = accept("(") ? bracketed(opening) : std::vector<NodeId>();
    if (arguments.size() != 2)
      throw FormulaError("convolve takes a kernel and what it weighs, as in convolve(exp(-x^2), u)",
                         token.position);
    for (const NodeId id : graph_.needed_for(arguments[0])) {
      if (const Op op = graph_[id].op; op == Op::u || op == Op::t || op == Op::gradient)
        throw FormulaError(
            "the kernel of convolve, which comes first, may depend on the offsets x, y and z alone",
            token.position);
    }
    const Vocabulary& vocabulary = context_.vocabulary;
    if (!vocabulary.number_of_convolution) return reading_of(0);
    return reading_of(
        vocabulary.number_of_convolution(graph_, arguments[0], arguments[1], vocabulary.unknown));
  }

  // np.exp and the like are never a case's own names.
  NodeId from_module(const Token& token) {
    const std::string name(token.text.substr(token.text.find('.') + 1));
    if (const auto number = constant_named(name)) return graph_.constant(*number);
    if (const Builtin* builtin = find_builtin(name)) return call(token, name, *builtin);
    refuse_name(token, {});
  }

  [[noreturn]] void refuse_name(const Token& token, std::vector<std::string> known) const {
    const std::string typed(token.text);
    const Vocabulary& vocabulary = context_.vocabulary;
    if (typed == "r")
      throw FormulaError(
          "unknown name 'r'; it is the radius only if grid.geometry is cylindrical or spherical",
          token.position);
    for (const std::string& letter : allowed_variables()) known.push_back(letter);
    known.insert(known.end(), vocabulary.fields.begin(), vocabulary.fields.end());
    known.emplace_back("pi");
    const bool called = peek().text == "(";
    if (called) known.clear();
    for (const auto& entry : vocabulary.data) known.push_back(entry.first);
    if (allows('g') || allows('d'))
      known.insert(known.end(), gradient_names.begin(), gradient_names.end());
    const std::string hint =
        called ? suggestion_of_function(typed, known, builtin_names()) : suggestion(typed, known);
    const std::string name = lower_case(typed);
    const std::string function =
        find_builtin(name) == nullptr
            ? ""
            : "; the function " + name + " needs its arguments in brackets";
    throw FormulaError("unknown name '" + typed + "'" + function + hint + list_of_fields(),
                       token.position);
  }

  std::string list_of_fields() const {
    std::string text;
    for (const std::string& name : context_.vocabulary.fields)
      text += (text.empty() ? " (" + context_.vocabulary.fields_are + " " : ", ") + name;
    return text.empty() ? text : text + ")";
  }

  // Negative if there is no such field.
  int field_number(const std::string& name) const {
    const std::vector<std::string>& fields = context_.vocabulary.fields;
    const auto found = std::find(fields.begin(), fields.end(), name);
    return found == fields.end() ? -1 : static_cast<int>(found - fields.begin());
  }

  NodeId other_field(const Token& token, int number) {
    if (!allows('f'))
      throw FormulaError("the field " + std::string(token.text) + " cannot be used here",
                         token.position);
    return reading_of(number);
  }

  bool allows(char letter) const { return context_.variables.find(letter) != std::string::npos; }

  std::vector<std::string> allowed_variables() const {
    std::vector<std::string> names;
    for (const char letter : context_.variables) {
      if (letter != 'g' && letter != 'f' && letter != 'd' && letter != 'n')
        names.push_back(letter == 'u' ? context_.vocabulary.unknown : std::string(1, letter));
    }
    return names;
  }

  // The single name in the brackets that follow, or nothing.
  std::string name_in_brackets() {
    if (!accept("(") || peek().kind != Token::Kind::name) return {};
    const std::string name(tokens_[next_++].text);
    return accept(")") ? name : "";
  }

  // The number in the graph of the gradient along x of what the brackets name.
  int first_of_gradient(const Token& token) {
    const Vocabulary& vocabulary = context_.vocabulary;
    const bool several = !vocabulary.fields.empty();
    if (!allows('g') && !allows('d'))
      throw FormulaError(
          several ? "gradients can be used in a diffusivity, a flux, a source and an inflow only"
                  : "gradients can be used in the diffusivity only",
          token.position);
    const std::string of = name_in_brackets();
    if (allows('g') && of == "potential") return 3;
    if (allows('g') && (of == vocabulary.unknown || (of == "u" && !several))) return 0;
    if (const int number = field_number(of); number >= 0)
      return first_reading + detail::Readings::inputs_per_field * number + 1;
    const std::string call(token.text);
    if (several)
      throw FormulaError(call + " takes the name of a field" + suggestion(of, vocabulary.fields) +
                             list_of_fields(),
                         token.position);
    throw FormulaError("write " + call + "(" + vocabulary.unknown + ") or " + call + "(potential)",
                       token.position);
  }

  // `number` counts x, y, z and then the norm.
  NodeId gradient(const Token& token, int number) {
    const int first = first_of_gradient(token);
    if (number < 3 && !allows("xyz"[number]))
      throw FormulaError("the grid has no such direction", token.position);
    if (number < 3) return graph_.gradient(first + number);
    NodeId sum = graph_.constant(0);
    for (int d = 0; d < 3 && allows("xyz"[d]); ++d)
      sum = graph_.make(Op::add, sum, graph_.make(Op::pow2, graph_.gradient(first + d)));
    return graph_.make(Op::sqrt, sum);
  }

  NodeId field(const Token& token, const std::shared_ptr<Datum>& of) {
    if (!allows('x'))
      throw FormulaError("a field depends on position, so it cannot be used here", token.position);
    const NodeId x = graph_.make(Op::x);
    const NodeId y = allows('y') ? graph_.make(Op::y) : x;
    const NodeId z = allows('z') ? graph_.make(Op::z) : x;
    if (!of->knots) return graph_.look_up(Op::field, of, x, y, z);
    if (!allows('t'))
      throw FormulaError(of->name + " changes in time, so it cannot be used here", token.position);
    return graph_.between_slices(of->knots, x, y, z);
  }

  NodeId definedness(const Token& token) {
    const auto found = context_.vocabulary.data.find(name_in_brackets());
    if (found == context_.vocabulary.data.end() || found->second->is_table)
      throw FormulaError("defined takes the name of a field under [data]", token.position);
    return field(token, found->second->defined);
  }

  NodeId datum(const Token& token, const std::shared_ptr<Datum>& of) {
    const Token opening = peek();
    if (!of->is_table && opening.text == "(")
      throw FormulaError(of->name + " is a field, and takes no arguments", opening.position);
    if (!of->is_table) return field(token, of);
    if (!allows('x') && !allows('u'))
      throw FormulaError("a table cannot be used here", token.position);
    const std::vector<NodeId> arguments = accept("(") ? bracketed(opening) : std::vector<NodeId>();
    if (arguments.size() != 1)
      throw FormulaError(
          of->name + " is a table, and takes one argument, as in " + of->name + "(t)",
          token.position);
    return graph_.look_up(Op::table, of, arguments[0]);
  }

  // `by_letter` is false for a name that the case has given it.
  NodeId variable_node(const Token& token, std::size_t variable, bool by_letter) {
    if (allows(all_variables[variable])) {
      if (by_letter) context_.spelling.variables.emplace(token.text);
      return graph_.make(static_cast<Op>(static_cast<std::size_t>(Op::u) + variable));
    }
    std::string allowed;
    for (const std::string& name : allowed_variables())
      allowed += (allowed.empty() ? "" : ", ") + name;
    throw FormulaError("'" + std::string(token.text) + "' cannot be used here: " +
                           (allowed.empty() ? "a constant is needed" : "only " + allowed + " can"),
                       token.position);
  }

  Context& context_;
  Graph& graph_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

NodeId parse(Graph& graph, std::string_view text, const Parameters& parameters,
             std::string_view variables, const Vocabulary& vocabulary, Spelling& spelling) {
  Context context{graph, parameters, variables, vocabulary, spelling, {}};
  return Parser(context, text).whole();
}

bool is_free_name(std::string_view name) {
  const std::string lower = lower_case(name);
  const bool word = !name.empty() && length_of_name(name) == name.size();
  const Builtin* builtin = find_builtin(lower);
  const bool variable = name.size() == 1 && all_variables.find(name) != std::string::npos;
  return word && !variable && (builtin == nullptr || !builtin->reserved) && name != "pi" &&
         name != "inf" && lower != "and" && lower != "or" && lower != "not";
}

}  // namespace etdweno::formula
