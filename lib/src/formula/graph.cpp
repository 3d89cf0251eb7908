#include "formula/graph.hpp"

#include <algorithm>
#include <cstring>

#include "formula/slices.hpp"

namespace etdweno::formula {

NodeId Graph::intern(const Node& node) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto [place, is_new] =
      index_.try_emplace({node.op, node.arguments, bits}, static_cast<NodeId>(nodes_.size()));
  if (is_new) nodes_.push_back(node);
  return place->second;
}

NodeId Graph::constant(double value) {
  return intern({Op::constant, {no_node, no_node, no_node}, value});
}

// Only rules that hold for every value, NaN included.
NodeId Graph::simplified(Op op, NodeId a, NodeId b, NodeId c) {
  if (op == Op::select && nodes_[a].op == Op::constant) return nodes_[a].value != 0 ? b : c;
  if (op == Op::select && b == c) return b;
  if (op == Op::scale && (is_constant(a, 0) || is_constant(b, 0))) return constant(0);
  const bool product = op == Op::multiply || op == Op::scale;
  if ((product && is_constant(a, 1)) || (op == Op::add && is_constant(a, 0))) return b;
  if ((product || op == Op::divide) && is_constant(b, 1)) return a;
  if ((op == Op::add || op == Op::subtract) && is_constant(b, 0)) return a;
  return no_node;
}

NodeId Graph::make(Op op, NodeId a, NodeId b, NodeId c) {
  const Node node{op, {a, b, c}, 0};
  if (a == no_node) return intern(node);
  std::array<double, 3> values{};
  bool all_constant = true;
  for (int k = 0; k < 3 && node.arguments[k] != no_node; ++k) {
    all_constant = all_constant && nodes_[node.arguments[k]].op == Op::constant;
    values[k] = nodes_[node.arguments[k]].value;
  }
  if (all_constant) return constant(apply(op, values[0], values[1], values[2]));
  const NodeId simpler = simplified(op, a, b, c);
  return simpler != no_node ? simpler : intern(node);
}

NodeId Graph::look_up(Op op, const std::shared_ptr<const Datum>& datum, NodeId a, NodeId b,
                      NodeId c) {
  const auto number = std::find(data_.begin(), data_.end(), datum) - data_.begin();
  if (number == static_cast<std::ptrdiff_t>(data_.size())) data_.push_back(datum);
  return intern({op, {a, b, c}, static_cast<double>(number)});
}

NodeId Graph::between_slices(const std::shared_ptr<const Datum>& knots, NodeId x, NodeId y,
                             NodeId z) {
  const NodeId weight = look_up(Op::table, knots, make(Op::t));
  // This adds zero. It shows all who read the graph that a slice's values depend on the time.
  x = make(Op::add, x, make(Op::min, weight, constant(0)));
  const NodeId earlier = look_up(Op::field, knots->slices->earlier, x, y, z);
  if (!knots->slices->later) return earlier;
  const NodeId later = look_up(Op::field, knots->slices->later, x, y, z);
  return make(Op::add, make(Op::multiply, make(Op::subtract, constant(1), weight), earlier),
              make(Op::multiply, weight, later));
}

Graph Graph::with_little_sharing(NodeId root) const {
  constexpr int small = 16;  // nodes, as a tree
  std::vector<int> sizes(root + 1);
  for (const NodeId id : needed_for(root)) {
    sizes[id] = 1;
    for (const NodeId argument : nodes_[id].arguments)
      sizes[id] = std::min(sizes[id] + (argument == no_node ? 0 : sizes[argument]), small + 1);
  }
  Graph copy;
  copy.data_ = data_;
  std::vector<NodeId> shared(root + 1, no_node);
  // Depth first. Each entry has a node, and the copies of its arguments so far.
  struct Open {
    NodeId id;
    Node node;
    int done;
  };
  for (std::vector<Open> open{{root, nodes_[root], 0}}; !open.empty();) {
    Open& top = open.back();
    if (top.done < 3 && top.node.arguments[top.done] != no_node) {
      const NodeId argument = top.node.arguments[top.done];
      if (shared[argument] != no_node) {
        top.node.arguments[top.done++] = shared[argument];
      } else {
        open.push_back({argument, nodes_[argument], 0});
      }
      continue;
    }
    const auto made = static_cast<NodeId>(copy.nodes_.size());
    copy.nodes_.push_back(top.node);
    if (sizes[top.id] > small || sizes[top.id] == 1) shared[top.id] = made;
    open.pop_back();
    if (!open.empty()) open.back().node.arguments[open.back().done++] = made;
  }
  return copy;
}

NodeId Graph::replaced(NodeId root, std::map<NodeId, NodeId> replacements) {
  for (const NodeId id : needed_for(root)) {
    Node node = nodes_[id];
    for (NodeId& argument : node.arguments)
      argument = argument == no_node ? no_node : replacements.at(argument);
    const auto [a, b, c] = node.arguments;
    replacements.emplace(id, node.op < Op::table ? make(node.op, a, b, c) : intern(node));
  }
  return replacements.at(root);
}

NodeId Graph::gradient(int number) {
  return intern({Op::gradient, {constant(number), no_node, no_node}, 0});
}

// NOLINTNEXTLINE(misc-no-recursion): once for each term.
bool Graph::is_sum_of_squares(NodeId id) const {
  const auto [a, b, c] = nodes_[id].arguments;
  return nodes_[id].op == Op::pow2 ||
         (nodes_[id].op == Op::add && nodes_[b].op == Op::pow2 && is_sum_of_squares(a));
}

NodeId Graph::whole_power_of(NodeId base, int exponent) {
  // An even power of a norm needs no root.
  if (nodes_[base].op == Op::sqrt && exponent % 2 == 0 &&
      is_sum_of_squares(nodes_[base].arguments[0])) {
    base = nodes_[base].arguments[0];
    exponent /= 2;
  }
  const auto small = [&](NodeId of, int n) {
    if (n < 2) return n == 0 ? constant(1) : of;
    return make(static_cast<Op>(static_cast<int>(Op::pow2) + n - 2), of);
  };
  if (exponent <= 8) return small(base, exponent);
  const NodeId eighths = small(small(base, 8), exponent / 8);
  return make(Op::multiply, eighths, small(base, exponent % 8));
}

NodeId Graph::power(NodeId base, NodeId exponent) {
  const double p = nodes_[exponent].value;
  const bool simple = nodes_[exponent].op == Op::constant && nodes_[base].op != Op::constant &&
                      std::abs(p) <= 64 && 4 * p == std::round(4 * p);
  if (!simple) return make(Op::pow, base, exponent);
  const int quarters = static_cast<int>(4 * std::abs(p));
  NodeId result = whole_power_of(base, quarters / 4);
  if (quarters % 4 >= 2) result = make(Op::multiply, result, make(Op::sqrt, base));
  if (quarters % 2 == 1) result = make(Op::multiply, result, make(Op::sqrt, make(Op::sqrt, base)));
  return p < 0 ? make(Op::divide, constant(1), result) : result;
}

std::vector<NodeId> Graph::needed_for(NodeId root) const {
  std::vector<bool> needed(root + 1);
  needed[root] = true;
  std::vector<NodeId> order;
  for (NodeId id = root; id >= 0; --id) {
    if (!needed[id]) continue;
    order.push_back(id);
    for (const NodeId argument : nodes_[id].arguments) {
      if (argument != no_node) needed[argument] = true;
    }
  }
  return {order.rbegin(), order.rend()};
}

// The derivative of a function with respect to its first argument.
NodeId Graph::outer_derivative(NodeId id) {
  const Op op = nodes_[id].op;
  const NodeId a = nodes_[id].arguments[0];
  const NodeId b = nodes_[id].arguments[1];
  const NodeId one = constant(1);
  if (op >= Op::pow2 && op <= Op::pow8) {
    const int n = static_cast<int>(op) - static_cast<int>(Op::pow2) + 2;
    const NodeId lower = whole_power_of(a, n - 1);
    return make(Op::multiply, constant(n), lower);
  }
  const auto bell = [&](double sign) {
    const NodeId height = constant(sign * M_2_SQRTPI);
    return make(Op::multiply, height, make(Op::exp, make(Op::negate, make(Op::pow2, a))));
  };
  switch (op) {
    case Op::abs: return make(Op::sign, a);
    case Op::negate: return constant(-1);
    case Op::sqrt: return make(Op::divide, constant(0.5), id);
    case Op::exp: return id;
    case Op::log: return make(Op::divide, one, a);
    case Op::sin: return make(Op::cos, a);
    case Op::cos: return make(Op::negate, make(Op::sin, a));
    case Op::tan: return make(Op::add, one, make(Op::pow2, id));
    case Op::sinh: return make(Op::cosh, a);
    case Op::cosh: return make(Op::sinh, a);
    case Op::tanh: return make(Op::subtract, one, make(Op::pow2, id));
    case Op::log10: return make(Op::divide, constant(M_LOG10E), a);
    case Op::log2: return make(Op::divide, constant(M_LOG2E), a);
    case Op::asin:
    case Op::acos: {
      const NodeId root = make(Op::sqrt, make(Op::subtract, one, make(Op::pow2, a)));
      return make(Op::divide, constant(op == Op::asin ? 1 : -1), root);
    }
    case Op::atan: {
      const NodeId below = make(Op::add, one, make(Op::pow2, a));
      return make(Op::divide, one, below);
    }
    case Op::cbrt: {
      const NodeId below = make(Op::pow2, id);
      return make(Op::divide, constant(1.0 / 3), below);
    }
    case Op::asinh: return make(Op::divide, one, make(Op::hypot, a, one));
    case Op::log1p: return make(Op::divide, one, make(Op::add, one, a));
    case Op::expm1: return make(Op::exp, a);
    case Op::bessel_j:
    case Op::bessel_y:
    case Op::bessel_i:
    case Op::bessel_k: {
      // f' = (order / x) f - f of the next order, and + for I (Abramowitz and
      // Stegun 9.1.27, 9.6.26).
      const NodeId own = make(Op::scale, b, make(Op::divide, id, a));
      const NodeId next = make(op, a, make(Op::add, b, one));
      return make(op == Op::bessel_i ? Op::add : Op::subtract, own, next);
    }
    case Op::expint:
      return make(Op::negate, make(Op::divide, make(Op::exp, make(Op::negate, a)), a));
    case Op::gamma: {
      // The library has no digamma function. A central difference over this is right to 1e-9.
      const NodeId step = make(Op::multiply, constant(1e-6), a);
      const NodeId above = make(Op::gamma, make(Op::add, a, step));
      const NodeId below = make(Op::gamma, make(Op::subtract, a, step));
      const NodeId rise = make(Op::subtract, above, below);
      return make(Op::divide, rise, make(Op::add, step, step));
    }
    case Op::table: return intern({Op::table_slope, {a, no_node, no_node}, nodes_[id].value});
    case Op::erf: return bell(1);
    case Op::erfc: return bell(-1);
    case Op::pow: {
      // b a^(b - 1) as b a^b / a, which needs no second power. At a = 0 that is 0, 1 or infinite.
      const NodeId flat = make(Op::select, make(Op::less, one, b), constant(0), one);
      const NodeId at_zero = make(Op::select, make(Op::less, b, one), constant(HUGE_VAL), flat);
      return make(Op::scale, b, make(Op::select, a, make(Op::divide, id, a), at_zero));
    }
    default: return constant(0);
  }
}

NodeId Graph::derivative_of(NodeId id, const std::vector<NodeId>& known) {
  const Node node = nodes_[id];
  if (node.arguments[0] == no_node) return constant(0);
  const auto [a, b, c] = node.arguments;
  const NodeId da = known[a];
  const NodeId db = b == no_node ? constant(0) : known[b];
  const auto sum_of_products = [&](NodeId p, NodeId q, NodeId r, NodeId s) {
    const NodeId first = make(Op::scale, p, q);
    return make(Op::add, first, make(Op::scale, r, s));
  };
  if (node.op == Op::select) return make(Op::select, a, db, known[c]);
  if (is_constant(da, 0) && is_constant(db, 0)) return da;
  if (node.op == Op::hypot) {
    const NodeId outward = sum_of_products(a, da, b, db);
    return make(Op::scale, outward, make(Op::divide, constant(1), id));
  }
  switch (node.op) {
    case Op::add:
    case Op::subtract: return make(node.op, da, db);
    case Op::scale:
    case Op::multiply: return sum_of_products(da, b, a, db);
    case Op::divide: return make(Op::divide, make(Op::subtract, da, make(Op::scale, id, db)), b);
    case Op::min: return make(Op::select, make(Op::less, b, a), db, da);
    case Op::max: return make(Op::select, make(Op::less, a, b), db, da);
    case Op::pow: {
      const NodeId by_base = outer_derivative(id);
      return sum_of_products(by_base, da, make(Op::scale, id, make(Op::log, a)), db);
    }
    case Op::atan2: {
      const NodeId turn = sum_of_products(b, da, make(Op::negate, a), db);
      return make(Op::divide, turn, sum_of_products(a, a, b, b));
    }
    default: return make(Op::scale, outer_derivative(id), da);
  }
}

NodeId Graph::derivative(NodeId root, NodeId variable) {
  std::vector<NodeId> known(root + 1, no_node);
  for (const NodeId id : needed_for(root))
    known[id] = id == variable ? constant(1) : derivative_of(id, known);
  return known[root];
}

}  // namespace etdweno::formula
