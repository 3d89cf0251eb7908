// Sums and small kernels over the cells that are inside. What the others hold never counts.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"

namespace etdweno::detail {

// out = x inside, and `otherwise` outside.
void select_inside(const Metrics& metrics, const double* x, double otherwise, double* out);
// Sets x to zero where the condition is not positive.
void keep_where_positive(const VectorSpace& space, const double* condition, double* x);
// x = the larger of x and the other, unless that is NaN.
void keep_larger(const VectorSpace& space, const double* other, double* x);
// Of x times the weights, if any. The sums count each cell by its volume, or else once.
Pending<Measures> start_integral(const Metrics& metrics, const Combination& x,
                                 const double* weights = nullptr);
Pending<Measures> start_measure_inside(const Metrics& metrics, const Combination& x,
                                       const double* weights = nullptr);
inline Measures integrate(const Metrics& metrics, const Combination& x,
                          const double* weights = nullptr) {
  return start_integral(metrics, x, weights).get();
}
inline Measures measure_inside(const Metrics& metrics, const Combination& x,
                               const double* weights = nullptr) {
  return start_measure_inside(metrics, x, weights).get();
}

// out = u, raised by a step that serves to difference a function of it. `range` is that of u.
void perturb(const Execution& execution, const Region& region, const double* u, double range,
             double* out);
// values = (perturbed_values - values) / (perturbed_u - u), or zero where that is not finite.
void to_quotients(const Execution& execution, const Region& region, const double* u,
                  const double* perturbed_u, const double* perturbed_values, double* values);

}  // namespace etdweno::detail
