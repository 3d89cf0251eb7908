#include "medium_time/storage_stages.hpp"

#include <cmath>

namespace etdweno::detail {
StorageStages::Scheme StorageStages::scheme_of(ImplicitOrder order) {
  if (order == ImplicitOrder::fourth) {
    Weights6 gap = tableau.back();
    for (int j = 0; j < stage_count; ++j) gap[j] -= third_order[j];
    return {stage_count, tableau, stage_times, gap};
  }
  const double g = 1 - std::sqrt(0.5);
  // The error of a step on u' = k u, over the second divided difference of its three rates.
  const double c = (3 * g * g - 2 * g * g * g - 1.0 / 6) / g;
  return {3, {{{}, {0, g}, {0, 1 - g, g}}}, {0, g, 1}, {c / g, -c / g - c / (1 - g), c / (1 - g)}};
}

StorageStages::StorageStages(ImplicitOrder order, Workspace& work, const Step& step)
    : scheme_(scheme_of(order)), work_(work), step_(step) {}

void StorageStages::take(const Equation& equation, const double* stored) {
  const VectorSpace& cells = work_.space;
  const Weights6& result = scheme_.weights[scheme_.stages - 1];
  double* known = spare();
  if (result[0] != 0 || step_.error != nullptr)
    equation.first_rate(result[0] * step_.size, work_.vector(0));
  assign(cells, step_.next, from(step_.u));
  for (int stage = 1; stage < scheme_.stages; ++stage) {
    Weights6 earlier = scheme_.weights[stage];
    earlier[stage] = 0;
    combine(work_, known, stored, earlier);
    equation.solve(step_.time + scheme_.times[stage] * step_.size, known,
                   result[stage] * step_.size, step_.next);
    // From the change, since F would multiply what Newton's method leaves by the stiffness.
    double* change = work_.vector(stage);
    equation.store(step_.next, change);
    assign(cells, change, difference(change, known));
    assign(cells, change, scaled(1 / scheme_.weights[1][1], change));
  }
}

double* StorageStages::error_rates() {
  Weights6 error = scheme_.error;
  for (double& weight : error) weight *= inverse_gamma();
  combine(work_, spare(), nullptr, error);
  return spare();
}

}  // namespace etdweno::detail
