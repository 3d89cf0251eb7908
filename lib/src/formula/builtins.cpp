// The functions that formulas know.
#include <map>

#include "formula/parser.hpp"

namespace etdweno::formula {
namespace {

using Arguments = std::vector<NodeId>;

template <Op op>
NodeId of_one(Graph& graph, const Arguments& a) {
  return graph.make(op, a[0]);
}

template <Op op>
NodeId of_pairs(Graph& graph, const Arguments& a) {
  NodeId result = a[0];
  for (std::size_t k = 1; k < a.size(); ++k) result = graph.make(op, result, a[k]);
  return result;
}

NodeId build_power(Graph& graph, const Arguments& a) { return graph.power(a[0], a[1]); }

NodeId build_choice(Graph& graph, const Arguments& a) {
  return graph.make(Op::select, a[0], a[1], a[2]);
}

NodeId build_clamp(Graph& graph, const Arguments& a) {
  return graph.make(Op::min, graph.make(Op::max, a[0], a[1]), a[2]);
}

// NumPy's second argument is the value at zero.
NodeId build_heaviside(Graph& graph, const Arguments& a) {
  const NodeId half = graph.constant(0.5);
  const NodeId step =
      graph.make(Op::add, half, graph.make(Op::multiply, half, graph.make(Op::sign, a[0])));
  return a.size() == 1 ? step : graph.make(Op::select, a[0], step, a[1]);
}

NodeId build_ceiling(Graph& graph, const Arguments& a) {
  const NodeId lowered = graph.make(Op::floor, graph.make(Op::negate, a[0]));
  return graph.make(Op::subtract, graph.constant(0), lowered);
}

NodeId build_remainder(Graph& graph, const Arguments& a) { return remainder_of(graph, a[0], a[1]); }

const std::map<std::string, Builtin>& builtins() {
  // clang-format off
  static const std::map<std::string, Builtin> table{
      {"abs", {1, 1, of_one<Op::abs>, true}},     {"sign", {1, 1, of_one<Op::sign>, true}},
      {"sqrt", {1, 1, of_one<Op::sqrt>, true}},   {"cbrt", {1, 1, of_one<Op::cbrt>}},
      {"exp", {1, 1, of_one<Op::exp>, true}},     {"log", {1, 1, of_one<Op::log>, true}},
      {"log10", {1, 1, of_one<Op::log10>}},       {"log2", {1, 1, of_one<Op::log2>}},
      {"sin", {1, 1, of_one<Op::sin>, true}},     {"asin", {1, 1, of_one<Op::asin>}},
      {"cos", {1, 1, of_one<Op::cos>, true}},     {"acos", {1, 1, of_one<Op::acos>}},
      {"tan", {1, 1, of_one<Op::tan>, true}},     {"atan", {1, 1, of_one<Op::atan>}},
      {"sinh", {1, 1, of_one<Op::sinh>, true}},   {"cosh", {1, 1, of_one<Op::cosh>, true}},
      {"tanh", {1, 1, of_one<Op::tanh>, true}},   {"atan2", {2, 2, of_pairs<Op::atan2>}},
      {"erf", {1, 1, of_one<Op::erf>, true}},     {"erfc", {1, 1, of_one<Op::erfc>, true}},
      {"min", {2, 64, of_pairs<Op::min>, true}},  {"max", {2, 64, of_pairs<Op::max>, true}},
      {"floor", {1, 1, of_one<Op::floor>}},       {"ceil", {1, 1, build_ceiling}},
      {"pow", {2, 2, build_power, true}},         {"mod", {2, 2, build_remainder}},
      {"if", {3, 3, build_choice, true}},         {"clamp", {3, 3, build_clamp, true}},
      {"heaviside", {1, 2, build_heaviside, true}}};
  // clang-format on
  return table;
}

const std::map<std::string, Builtin>& other_spellings() {
  static const std::map<std::string, Builtin> table = [] {
    std::map<std::string, Builtin> all;
    for (const auto& [other, own] : {std::pair{"ln", "log"},
                                     {"where", "if"},
                                     {"maximum", "max"},
                                     {"minimum", "min"},
                                     {"arcsin", "asin"},
                                     {"arccos", "acos"},
                                     {"arctan", "atan"},
                                     {"arctan2", "atan2"},
                                     {"power", "pow"},
                                     {"clip", "clamp"},
                                     {"fabs", "abs"},
                                     {"absolute", "abs"}})
      (all[other] = builtins().at(own)).reserved = false;
    return all;
  }();
  return table;
}

}  // namespace

const Builtin* find_builtin(const std::string& name) {
  for (const auto* table : {&builtins(), &other_spellings()}) {
    if (const auto found = table->find(name); found != table->end()) return &found->second;
  }
  return nullptr;
}

std::vector<std::string> builtin_names() {
  std::vector<std::string> names;
  for (const auto& entry : builtins()) names.push_back(entry.first);
  return names;
}

NodeId remainder_of(Graph& graph, NodeId a, NodeId b) {
  const NodeId whole = graph.make(Op::floor, graph.make(Op::divide, a, b));
  return graph.make(Op::subtract, a, graph.make(Op::multiply, b, whole));
}

}  // namespace etdweno::formula
