#include "medium_time/storage_step.hpp"

#include "discretisation/finite_volume/assembly/inside.hpp"

namespace etdweno::detail {

void take_storage_step(ImplicitOrder order, MediumSystem& system, Workspace& work, const Step& step,
                       const double* stored, const NewtonGoal& goal, bool stubborn,
                       double* level_error) {
  const VectorSpace& cells = work.space;
  StorageStages stages(order, work, step);
  const double inverse_gamma = stages.inverse_gamma();
  Newton newton(system, work, goal, stages.vectors());
  StorageStages::Equation equation;
  equation.first_rate = [&](double weight, double* out) {
    system.evaluate(step.time, step.u, step.size, {}, out);
    system.tally(weight);
  };
  equation.solve = [&](double t, const double* known, double weight, double* y) {
    newton.solve(t, known, inverse_gamma, weight, y);
  };
  equation.store = [&](const double* y, double* out) { system.storage->values(y, out); };
  stages.take(equation, stored);
  if (step.error == nullptr) return;

  if (!system.storage->plain()) {
    // Where the storage is flat, a rate at the start only says that u is about to jump.
    system.storage->capacities(step.u, stages.spare());
    keep_where_positive(cells, stages.spare(), work.vector(0));
  }
  double* known = stages.error_rates();
  system.matrix->solve(known, step.error, 1);
  if (stubborn) {
    // Once more, after Hairer and Wanner: cells that jump to their balance then count for nothing.
    multiply_entries(cells, known, step.error, newton.capacities());
    assign(cells, known, scaled(inverse_gamma, known));
    system.matrix->solve(known, step.error, 1);
  }
  if (newton.level_slopes() == nullptr) return assign(cells, level_error, from(step.error));
  multiply_entries(cells, level_error, step.error, newton.level_slopes());
}

}  // namespace etdweno::detail
