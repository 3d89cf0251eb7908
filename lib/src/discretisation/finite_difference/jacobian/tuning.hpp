// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// The bytes of a vector per thread that stay in the core's own cache, and in the shared one.
constexpr double own_cache_bytes = 1e5;
constexpr double shared_cache_bytes = 8e6;
// Fetching ahead does not pay on shorter rows.
constexpr int shortest_prefetched_row = 128;
// Central differences are taken over this fraction of the range of u. Near the cube root of the
// machine epsilon, their error balances rounding.
constexpr double difference_step = 1e-6;

// A cell with no diffusivity is given the rate driest_rate / gamma, so that it has a scale. What it
// passes on is lost in rounding.
constexpr double driest_rate = 1e-30;
// Towards a neighbour with this many times its diffusivity, one Newton correction takes a cell at
// most this fraction of the way: about the height of a front's last cell beside the one before. The
// case marshak on 1600 cells takes 3 % more solves without the damping, and 8 % or 13 % more with
// half or twice the fraction.
constexpr double wetter_neighbour = 4;
constexpr double front_fraction = 0.7;
// The filter has its full strength once this many times gamma g' / h^2 per direction reaches 1, and
// follows the ideal x / (1 + x) within a quarter. Without the filter that case takes 7 % more
// solves.
constexpr double filter_onset = 2;

}  // namespace etdweno::detail
