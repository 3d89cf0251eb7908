// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// Bytes of a vector per thread, beyond which it no longer stays in the core's own cache, and in
// any.
constexpr double own_cache_bytes = 1e5;
constexpr double shared_cache_bytes = 8e6;
// Fetching ahead does not pay on shorter rows.
constexpr int shortest_prefetched_row = 128;
// Central differences are taken over this part of the range of u, which balances their error with
// rounding.
constexpr double difference_step = 1e-6;

// A dry cell is given this rate over gamma, so that it has a scale. What it passes on is lost in
// rounding.
constexpr double driest_rate = 1e-30;
// Towards a neighbour with this many times its diffusivity, one correction takes a cell at most
// this part of the way: about the height of a front's last cell beside the one before.
constexpr double wetter_neighbour = 4;
constexpr double front_share = 0.7;
// The filter has its full strength once this many times gamma g' / h^2 per direction reaches 1, and
// follows the ideal x / (1 + x) within a quarter.
constexpr double filter_onset = 2;

}  // namespace etdweno::detail
