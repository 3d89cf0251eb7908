// Takes a formula apart by what its parts depend on: position and time, u, or gradients.
#include <algorithm>

#include "formula/graph.hpp"

namespace etdweno::formula {
namespace {

using Sum = std::vector<Factors>;

// Each product costs a table and a field.
constexpr std::size_t most_products = 8;

// A subexpression is worth storing as a field from this many operations on. A library function or a
// look-up counts as that many.
constexpr int costly = 8;
// Each part takes one of the inputs that lie between the gradients' and the other fields'.
constexpr std::size_t most_parts = first_reading - gradient_count;

class Separation {
 public:
  Separation(Graph& graph, NodeId root)
      : graph_(graph),
        one_(graph.constant(1)),
        on_u_(root + 1),
        on_place_(root + 1),
        sums_(root + 1) {
    for (const NodeId id : graph.needed_for(root)) {
      const Node node = graph[id];
      on_u_[id] = node.op == Op::u || node.op == Op::gradient;
      on_place_[id] = (node.op >= Op::x && node.op <= Op::t) || node.op == Op::gradient;
      for (const NodeId argument : node.arguments) {
        if (argument != no_node && on_u_[argument]) on_u_[id] = true;
        if (argument != no_node && on_place_[argument]) on_place_[id] = true;
      }
      if (!on_u_[id]) {
        sums_[id] = {{id, one_}};
      } else {
        sums_[id] = on_place_[id] ? merged(expand(node)) : Sum{{one_, id}};
      }
    }
  }

  const Sum& result() const { return sums_.back(); }

 private:
  Sum merged(const Sum& terms) {
    Sum sum;
    for (const Factors& term : terms) {
      const auto same = std::find_if(sum.begin(), sum.end(),
                                     [&](const Factors& other) { return other.of_u == term.of_u; });
      if (same == sum.end()) {
        sum.push_back(term);
      } else {
        same->of_place = graph_.make(Op::add, same->of_place, term.of_place);
      }
    }
    return sum.size() <= most_products ? sum : Sum{};
  }

  Sum choose(NodeId condition, const Sum& then, const Sum& otherwise) {
    NodeId Factors::*factor = on_u_[condition] ? &Factors::of_u : &Factors::of_place;
    const NodeId zero = graph_.constant(0);
    Sum sum = then;
    for (Factors& term : sum) term.*factor = graph_.make(Op::select, condition, term.*factor, zero);
    for (Factors term : otherwise) {
      term.*factor = graph_.make(Op::select, condition, zero, term.*factor);
      sum.push_back(term);
    }
    return sum;
  }

  Sum expand(const Node& node) {
    const auto [a, b, c] = node.arguments;
    for (const NodeId argument : node.arguments) {
      if (argument != no_node && sums_[argument].empty()) return {};
    }
    Sum sum;
    if (node.op == Op::add || node.op == Op::subtract || node.op == Op::negate) {
      sum = sums_[node.op == Op::negate ? a : b];
      for (Factors& term : sum)
        term.of_place = node.op == Op::add ? term.of_place : graph_.make(Op::negate, term.of_place);
      if (node.op != Op::negate) sum.insert(sum.end(), sums_[a].begin(), sums_[a].end());
    } else if (node.op == Op::multiply || (node.op == Op::divide && sums_[b].size() == 1)) {
      for (const Factors& left : sums_[a]) {
        for (const Factors& right : sums_[b]) {
          sum.push_back({graph_.make(node.op, left.of_place, right.of_place),
                         graph_.make(node.op, left.of_u, right.of_u)});
        }
      }
    } else if (node.op == Op::select && !(on_u_[a] && on_place_[a])) {
      sum = choose(a, sums_[b], sums_[c]);
    }
    return sum;
  }

  Graph& graph_;
  NodeId one_;
  std::vector<bool> on_u_, on_place_;
  std::vector<Sum> sums_;  // empty for a node that does not separate
};

}  // namespace

std::vector<Factors> separate(Graph& graph, NodeId root) {
  return Separation(graph, root).result();
}

NodeId with_like_terms_collected(Graph& graph, NodeId root) {
  const Sum terms = separate(graph, root);
  if (terms.empty()) return root;
  NodeId sum = graph.constant(0);
  // Where a factor of position is zero, its function of u need not be finite.
  for (const Factors& term : terms)
    sum = graph.make(Op::add, sum, graph.make(Op::scale, term.of_place, term.of_u));
  return 2 * costly_parts_of_place(graph, sum).size() < costly_parts_of_place(graph, root).size()
             ? sum
             : root;
}

bool is_affine(const Graph& graph, NodeId root) {
  std::vector<bool> varies(root + 1);
  for (const NodeId id : graph.needed_for(root)) {
    const Node& node = graph[id];
    const auto in = [&](int k) {
      return node.arguments[k] != no_node && varies[node.arguments[k]];
    };
    const bool follows = in(0) || in(1) || in(2);
    varies[id] = follows || node.op == Op::u || node.op == Op::gradient;
    const bool keeps_lines = node.op == Op::add || node.op == Op::subtract ||
                             node.op == Op::negate || (node.op == Op::select && !in(0)) ||
                             (node.op == Op::multiply && in(0) != in(1)) ||
                             (node.op == Op::divide && !in(1));
    if (follows && !keeps_lines) return false;
  }
  return true;
}

GradientAndRest separate_gradients(Graph& graph, NodeId root) {
  const NodeId one = graph.constant(1);
  const GradientAndRest mixed{no_node, no_node};
  std::vector<GradientAndRest> factors(root + 1, mixed);
  std::vector<bool> on_gradients(root + 1);
  std::vector<bool> on_others(root + 1);
  for (const NodeId id : graph.needed_for(root)) {
    const Node node = graph[id];
    on_gradients[id] = node.op == Op::gradient;
    on_others[id] = node.op >= Op::u && node.op <= Op::t;
    for (const NodeId argument : node.arguments) {
      if (argument != no_node && on_gradients[argument]) on_gradients[id] = true;
      if (argument != no_node && on_others[argument]) on_others[id] = true;
    }
    if (!on_gradients[id] || !on_others[id]) {
      factors[id] = on_gradients[id] ? GradientAndRest{id, one} : GradientAndRest{one, id};
    } else if (node.op == Op::multiply || node.op == Op::divide) {
      const GradientAndRest a = factors[node.arguments[0]];
      const GradientAndRest b = factors[node.arguments[1]];
      if (a.rest == no_node || b.rest == no_node) continue;
      factors[id] = {graph.make(node.op, a.of_gradients, b.of_gradients),
                     graph.make(node.op, a.rest, b.rest)};
    }
  }
  return factors[root];
}

std::vector<NodeId> parts_of_place(const Graph& graph, NodeId root) {
  std::vector<bool> changes(root + 1);
  std::vector<NodeId> parts;
  for (const NodeId id : graph.needed_for(root)) {
    const Node& node = graph[id];
    changes[id] = node.op == Op::u || node.op == Op::t || node.op == Op::gradient;
    for (const NodeId argument : node.arguments)
      changes[id] = changes[id] || (argument != no_node && changes[argument]);
    for (const NodeId argument : node.arguments) {
      if (changes[id] && argument != no_node && !changes[argument] &&
          graph[argument].op != Op::constant &&
          std::count(parts.begin(), parts.end(), argument) == 0)
        parts.push_back(argument);
    }
  }
  if (!changes[root]) parts.push_back(root);
  return parts;
}

std::vector<NodeId> costly_parts_of_place(const Graph& graph, NodeId root) {
  std::vector<double> cost(root + 1);
  for (const NodeId id : graph.needed_for(root)) {
    const Node& node = graph[id];
    if (node.op < Op::u) cost[id] = node.op > Op::sqrt ? costly : 1;
    for (const NodeId argument : node.arguments)
      cost[id] += argument == no_node ? 0 : cost[argument];
  }
  std::vector<NodeId> parts = parts_of_place(graph, root);
  std::stable_sort(parts.begin(), parts.end(),
                   [&](NodeId a, NodeId b) { return cost[a] > cost[b]; });
  while (!parts.empty() && (parts.size() > most_parts || cost[parts.back()] < costly))
    parts.pop_back();
  return parts;
}

}  // namespace etdweno::formula
