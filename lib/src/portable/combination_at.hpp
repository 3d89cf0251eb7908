// A Combination inside a kernel.
#pragma once

#include "portable/lanes.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

// The combination plus `extra`. The small terms are added first.
template <class At, class Value = typename At::Value>
ETDWENO_INLINE auto value_at(const At& at, const Combination& terms, Value extra = Value()) {
  const Value base = terms.base == nullptr ? Value{} : at.load(terms.base);
  // Fixed trip counts unroll, which keeps the terms in registers.
  for (int k = 0; k < Combination::max_states; ++k) {
    if (k < terms.state_count)
      extra += terms.states[k].weight * (at.load(terms.states[k].data) - base);
  }
  for (int k = 0; k < Combination::max_vectors; ++k) {
    if (k < terms.vector_count) extra += terms.vectors[k].weight * at.load(terms.vectors[k].data);
  }
  return base + extra;
}

}  // namespace etdweno::detail
