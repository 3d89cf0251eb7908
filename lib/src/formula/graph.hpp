// A formula as a directed acyclic graph, with common subexpressions merged and constants folded. A
// node comes after its arguments, so no pass over it needs recursion.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "formula/datum.hpp"
#include "formula/lookup.hpp"

namespace etdweno::formula {

using NodeId = int;
constexpr NodeId no_node = -1;

struct Node {
  Op op;
  std::array<NodeId, 3> arguments;
  double value;  // of a constant; or the number of the datum that is looked up
};

class Graph {
 public:
  NodeId constant(double value);
  NodeId make(Op op, NodeId a = no_node, NodeId b = no_node, NodeId c = no_node);
  // Small whole and quarter powers become products and square roots.
  NodeId power(NodeId base, NodeId exponent);
  NodeId look_up(Op op, const std::shared_ptr<const Datum>& datum, NodeId a, NodeId b = no_node,
                 NodeId c = no_node);
  // A field that changes in time, by the table of its knots.
  NodeId between_slices(const std::shared_ptr<const Datum>& knots, NodeId x, NodeId y, NodeId z);
  NodeId gradient(int number);
  // The same formula with some of its nodes replaced.
  NodeId replaced(NodeId root, std::map<NodeId, NodeId> replacements);
  // The symbolic derivative in u, or in a node that reads another field or a gradient.
  NodeId derivative(NodeId root) { return derivative(root, make(Op::u)); }
  NodeId derivative(NodeId root, NodeId variable);

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  const std::shared_ptr<const Datum>& datum_of(const Node& node) const {
    return data_.at(static_cast<std::size_t>(node.value));
  }
  std::size_t size() const { return nodes_.size(); }
  bool is_constant(NodeId id, double value) const {
    return id != no_node && nodes_[id].op == Op::constant && nodes_[id].value == value;
  }
  // A graph of the same formula, which is its last node. Each small subexpression is formed anew
  // right where it is used, so few partial results are held at once.
  Graph with_little_sharing(NodeId root) const;
  // The nodes that `root` needs, arguments first.
  std::vector<NodeId> needed_for(NodeId root) const;

 private:
  NodeId intern(const Node& node);
  NodeId simplified(Op op, NodeId a, NodeId b, NodeId c);
  bool is_sum_of_squares(NodeId id) const;
  NodeId whole_power_of(NodeId base, int exponent);
  NodeId outer_derivative(NodeId id);
  NodeId derivative_of(NodeId id, const std::vector<NodeId>& known);

  std::vector<Node> nodes_;
  std::vector<std::shared_ptr<const Datum>> data_;
  std::map<std::tuple<Op, std::array<NodeId, 3>, std::uint64_t>, NodeId> index_;
};

// A function of position and time, times a function of u.
struct Factors {
  NodeId of_place, of_u;
};

// The formula as a sum of such products. Empty if it is not built that way, or needs too many
// products.
std::vector<Factors> separate(Graph& graph, NodeId root);

// The formula as that sum, if it then has under half as many costly parts of position. Else `root`
// itself.
NodeId with_like_terms_collected(Graph& graph, NodeId root);

// Whether u and other fields enter only through sums, and products with what depends on neither.
bool is_affine(const Graph& graph, NodeId root);

// The formula as a product of these two. Both are `no_node` if a factor mixes the two kinds.
struct GradientAndRest {
  NodeId of_gradients, rest;
};
GradientAndRest separate_gradients(Graph& graph, NodeId root);

// The largest subexpressions that depend on position alone.
std::vector<NodeId> parts_of_place(const Graph& graph, NodeId root);
// Those of them that cost more to evaluate than to read.
std::vector<NodeId> costly_parts_of_place(const Graph& graph, NodeId root);

}  // namespace etdweno::formula
