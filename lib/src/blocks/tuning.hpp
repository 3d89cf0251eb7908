// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <array>

namespace etdweno::detail {

// The coarsest grid has about so many unknowns.
constexpr double coarsest_unknowns = 128;
// The last sweep is not damped, so a dry cell keeps nothing of a coarse correction.
constexpr std::array<double, 2> block_relaxations{0.55, 1};

}  // namespace etdweno::detail
