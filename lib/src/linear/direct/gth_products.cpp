#include "linear/direct/gth_products.hpp"

#include "portable/phases.hpp"

namespace etdweno::detail {
namespace {

struct ApplyInverses {
  GthInverses factors;
  const double* b;
  double* y;

  ETDWENO_INLINE int items(int /*phase*/) const { return factors.nodes; }
  ETDWENO_INLINE void operator()(int phase, int row) const {
    if (phase == 0) return apply_lower_inverse(factors, b, row);
    apply_upper_inverse(factors, y, row);
  }
};

}  // namespace

void GthElimination::solve_on_device(const double* b, double* y) const {
  for_each_phase(execution_, "etdweno::linear::solve_coarsest", 2, ApplyInverses{inverses(), b, y});
}

}  // namespace etdweno::detail
