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

template <Op op>
NodeId of_any_order(Graph& graph, const Arguments& a) {
  return graph.make(op, a[1], a[0]);
}

template <Op op, int order>
NodeId of_order(Graph& graph, const Arguments& a) {
  return graph.make(op, a[0], graph.constant(order));
}

NodeId build_sech(Graph& graph, const Arguments& a) {
  const NodeId cosh = graph.make(Op::cosh, a[0]);
  return graph.make(Op::divide, graph.constant(1), cosh);
}

// A soil of van Genuchten (1980), from the head h, alpha and n.
struct GenuchtenSoil {
  GenuchtenSoil(Graph& graph, const Arguments& a) {
    const NodeId one = graph.constant(1);
    const NodeId tension = graph.make(Op::negate, a[0]);
    const NodeId suction = graph.make(Op::max, tension, graph.constant(0));
    w = graph.power(graph.make(Op::multiply, a[1], suction), a[2]);
    m = graph.make(Op::subtract, one, graph.make(Op::divide, one, a[2]));
    one_plus_w = graph.make(Op::add, one, w);
    saturation = graph.power(one_plus_w, graph.make(Op::negate, m));
  }

  NodeId w, m, one_plus_w;  // w = (alpha suction)^n, and m = 1 - 1 / n
  NodeId saturation;        // (1 + w)^-m
};

NodeId build_van_genuchten(Graph& graph, const Arguments& a) {
  return GenuchtenSoil(graph, a).saturation;
}

// Mualem's (1976) relative conductivity of that soil: sqrt(S) (1 - (w / (1 + w))^m)^2.
NodeId build_mualem(Graph& graph, const Arguments& a) {
  const GenuchtenSoil soil(graph, a);
  const NodeId drained = graph.power(graph.make(Op::divide, soil.w, soil.one_plus_w), soil.m);
  const NodeId pores = graph.make(Op::pow2, graph.make(Op::subtract, graph.constant(1), drained));
  return graph.make(Op::multiply, graph.make(Op::sqrt, soil.saturation), pores);
}

// Brooks and Corey's (1964) saturation: (suction / entry)^-lambda beyond the air's entry, else 1.
// Tables of soils give the entry as a head or as a suction, so its sign does not count.
NodeId build_brooks_corey(Graph& graph, const Arguments& a) {
  const NodeId suction = graph.make(Op::negate, a[0]);
  const NodeId ratio = graph.make(Op::divide, suction, graph.make(Op::abs, a[1]));
  const NodeId base = graph.make(Op::max, ratio, graph.constant(1));
  return graph.power(base, graph.make(Op::negate, a[2]));
}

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
      {"log1p", {1, 1, of_one<Op::log1p>}},       {"expm1", {1, 1, of_one<Op::expm1>}},
      {"asinh", {1, 1, of_one<Op::asinh>}},       {"sech", {1, 1, build_sech}},
      {"hypot", {2, 3, of_pairs<Op::hypot>}},     {"van_genuchten", {3, 3, build_van_genuchten}},
      {"mualem", {3, 3, build_mualem}},           {"brooks_corey", {3, 3, build_brooks_corey}},
      {"gamma", {1, 1, of_one<Op::gamma>}},       {"expint", {1, 1, of_one<Op::expint>}},
      {"besselj", {2, 2, of_any_order<Op::bessel_j>}}, {"bessely", {2, 2, of_any_order<Op::bessel_y>}},
      {"besseli", {2, 2, of_any_order<Op::bessel_i>}}, {"besselk", {2, 2, of_any_order<Op::bessel_k>}},
      {"j0", {1, 1, of_order<Op::bessel_j, 0>}},  {"j1", {1, 1, of_order<Op::bessel_j, 1>}},
      {"y0", {1, 1, of_order<Op::bessel_y, 0>}},  {"y1", {1, 1, of_order<Op::bessel_y, 1>}},
      {"i0", {1, 1, of_order<Op::bessel_i, 0>}},  {"i1", {1, 1, of_order<Op::bessel_i, 1>}},
      {"k0", {1, 1, of_order<Op::bessel_k, 0>}},  {"k1", {1, 1, of_order<Op::bessel_k, 1>}},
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
                                     {"arcsinh", "asinh"},
                                     {"exp1", "expint"},
                                     {"jv", "besselj"},
                                     {"yv", "bessely"},
                                     {"iv", "besseli"},
                                     {"kv", "besselk"},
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
