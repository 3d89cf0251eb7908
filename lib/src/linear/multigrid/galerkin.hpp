// Forms the Galerkin matrix P^T A P of a level's aggregates, where P is constant on each. Its
// entries are sums of the finer ones. As in a sparse product, the rows are first counted and then
// filled.
#pragma once

#include <cstdint>

#include "linear/multigrid/pairing.hpp"
#include "portable/arena.hpp"

namespace etdweno::detail {

struct CoarseSize {
  int nodes, links;
};

// `pairing.leaders` goes on beyond the rows, with a number for the aggregate behind each slot.
// `counts` has room for a size for each row and one more. It waits for the device.
template <class Matrix>
CoarseSize count_aggregates(const Execution& execution, const Matrix& finer, const Pairing& pairing,
                            std::int64_t* counts);

// Lays out the level that has been counted. `pairing.leaders` becomes its `owners`, of which the
// caller then sets those of the slots.
CoarseLevel number_aggregates(const Execution& execution, int finer_rows, const Pairing& pairing,
                              const std::int64_t* counts, CoarseSize size, bool symmetric,
                              Arena& arena);

template <class Matrix>
void sum_entries(const Execution& execution, const Matrix& finer, const CoarseLevel& level);

}  // namespace etdweno::detail
