// The functions that formulas know.
#pragma once

#include <string>
#include <vector>

#include "formula/graph.hpp"

namespace etdweno::formula {

struct Builtin {
  std::size_t least, most;  // arguments
  NodeId (*build)(Graph&, const std::vector<NodeId>& arguments);
  // No parameter may have the name. A case's own names win over all other functions.
  bool reserved = false;
};

// By its name in lower case; null if there is none.
const Builtin* find_builtin(const std::string& name);
// Without NumPy's spellings.
std::vector<std::string> builtin_names();

// The remainder with the sign of b, as in Python and MATLAB.
NodeId remainder_of(Graph& graph, NodeId a, NodeId b);

}  // namespace etdweno::formula
