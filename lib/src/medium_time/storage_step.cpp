#include "medium_time/storage_step.hpp"

#include "medium/inside.hpp"
#include "time/esdirk_tableau.hpp"

namespace etdweno::detail {
namespace {

struct StorageScheme {
  int stages;
  std::array<Weights6, stage_count> weights;
  Weights6 times, error;
};

StorageScheme scheme_of(ImplicitOrder order) {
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

}  // namespace

void take_storage_step(ImplicitOrder order, MediumSystem& system, Workspace& work, const Step& step,
                       const double* stored, const NewtonGoal& goal, double* level_error) {
  const StorageScheme scheme = scheme_of(order);
  const VectorSpace& cells = work.space;
  const double own = scheme.weights[1][1];
  const double inverse_gamma = 1 / (own * step.size);
  // The first vectors hold each stage's rate times the step.
  double* known = work.vector(scheme.stages);
  Newton newton(system, work, goal, scheme.stages + 1);
  const Weights6& result = scheme.weights[scheme.stages - 1];
  if (result[0] != 0 || step.error != nullptr) {
    system.evaluate(step.time, step.u, step.size, {}, work.vector(0));
    system.tally(result[0] * step.size);
  }
  assign(cells, step.next, from(step.u));
  for (int stage = 1; stage < scheme.stages; ++stage) {
    Weights6 earlier = scheme.weights[stage];
    earlier[stage] = 0;
    combine(work, known, stored, earlier);
    newton.solve(step.time + scheme.times[stage] * step.size, known, inverse_gamma,
                 result[stage] * step.size, step.next);
    // From the change, since F would multiply what Newton's method leaves by the stiffness.
    double* change = work.vector(stage);
    system.storage->values(step.next, change);
    assign(cells, change, difference(change, known));
    assign(cells, change, scaled(1 / own, change));
  }
  if (step.error == nullptr) return;

  if (!system.storage->plain()) {
    // Where the storage is flat, a rate at the start only says that u is about to jump.
    system.storage->capacities(step.u, known);
    keep_where_positive(cells, known, work.vector(0));
  }
  Weights6 error = scheme.error;
  for (double& weight : error) weight *= inverse_gamma;
  combine(work, known, nullptr, error);
  system.matrix->solve(known, step.error, 1);
  if (step.damp) {
    // Once more, after Hairer and Wanner: cells that jump to their balance then count for nothing.
    multiply_entries(cells, known, step.error, newton.capacities());
    assign(cells, known, scaled(inverse_gamma, known));
    system.matrix->solve(known, step.error, 1);
  }
  if (newton.level_slopes() == nullptr) return assign(cells, level_error, from(step.error));
  multiply_entries(cells, level_error, step.error, newton.level_slopes());
}

}  // namespace etdweno::detail
