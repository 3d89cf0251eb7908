// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <etdweno/detail/region.hpp>

namespace etdweno::detail {

// Rows are swept in bands of about this many cells, whose neighbours then stay in the cache.
constexpr Index band_cells = 4096;

}  // namespace etdweno::detail
