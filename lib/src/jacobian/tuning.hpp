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

}  // namespace etdweno::detail
