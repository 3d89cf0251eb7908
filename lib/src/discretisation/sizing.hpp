// The layout and memory that a problem needs.
#pragma once

#include <etdweno/solver.hpp>

#include "grid/layout.hpp"

namespace etdweno::detail {

Layout make_layout(const Problem& problem, int order, const Communicator& communicator);
// How many vectors of doubles the Krylov basis may hold.
int basis_vectors(const Problem& problem, const Layout& layout);

}  // namespace etdweno::detail
