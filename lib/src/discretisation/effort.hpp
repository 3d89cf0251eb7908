// The work that a system has done, in counts.
#pragma once

#include <cstdint>

namespace etdweno::detail {

struct Effort {
  std::int64_t evaluations = 0;  // of the right-hand side
  std::int64_t products = 0;     // with the Jacobian
  std::int64_t solves = 0;       // direct ones in 1D, and else multigrid cycles
  std::int64_t factorings = 0;   // of their matrix

  Effort since(const Effort& before) const {
    return {evaluations - before.evaluations, products - before.products, solves - before.solves,
            factorings - before.factorings};
  }
};

}  // namespace etdweno::detail
