// Where one process evaluates the terms of a problem, so that it need not hold the data elsewhere.
#pragma once

#include <array>
#include <etdweno/detail/span.hpp>
#include <etdweno/solver.hpp>
#include <vector>

namespace etdweno::detail {

// For each direction, stretches that hold that coordinate of every such point.
std::array<std::vector<Span>, 3> places_read(const Grid& grid, const Block& block);

}  // namespace etdweno::detail
