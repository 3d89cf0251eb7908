// Checks a problem and its options, and derives the layout and memory they need.
#pragma once

#include <etdweno/solver.hpp>

#include "grid/layout.hpp"

namespace etdweno::detail {

// These throw InputError.
void validate_grid(const Problem& problem);
void validate(const Problem& problem, const Options& options);

Layout make_layout(const Problem& problem, int order, const Communicator& communicator);
// How many vectors of doubles the Krylov basis may hold.
int basis_vectors(const Problem& problem, const Layout& layout);

}  // namespace etdweno::detail
