// A costly formula of u, such as a soil's, from tables of polynomials.
#pragma once

#include <etdweno/detail/law.hpp>

#include "formula/graph.hpp"

namespace etdweno::formula {

// For a formula of u and position. Tables pay from two library functions of u on, and only on a
// host: a GPU's time goes to memory, not to arithmetic.
detail::Law::Tables tables_of(const Graph& graph, NodeId root);

}  // namespace etdweno::formula
