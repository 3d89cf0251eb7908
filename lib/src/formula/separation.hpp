// Writes a formula as a sum of products of a function of position and time, and a function of u.
#pragma once

#include "formula/graph.hpp"

namespace etdweno::formula {

struct Factors {
  NodeId of_place, of_u;
};

// Empty if the formula is not built that way, or needs too many products.
std::vector<Factors> separate(Graph& graph, NodeId root);

// The largest subexpressions that depend on position alone, and cost more to evaluate than to read.
std::vector<NodeId> costly_parts_of_place(const Graph& graph, NodeId root);

}  // namespace etdweno::formula
