#include "coupled/implicit_step.hpp"

#include "coupled/tuning.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "linear/matrix/operator.hpp"

namespace etdweno::detail {
namespace {

// Whether a wall or a source of any elliptic field changes with this one, by the present matrix.
bool is_anchored(const CoupledSystem& system, const CoupledField& field) {
  const CoupledMatrix& matrix = *system.matrix;
  for (std::size_t n = 0; n < matrix.slopes.size(); ++n) {
    const BlockStar::Block& block = matrix.whole.blocks[n];
    const CoupledField& row = system.fields[block.row];
    if (block.column != field.number || !row.elliptic()) continue;
    // The slopes of a source in a gradient add up to nothing.
    for (const Array* losses : {&matrix.slopes[n].walls, &matrix.slopes[n].sources}) {
      if (!*losses) continue;
      const Measures all = measure_inside(system.metrics, from(losses->data()));
      if (std::abs(all.sum) > 1e-9 * all.absolute_sum) return true;
    }
  }
  return false;
}

}  // namespace

void take_coupled_step(ImplicitOrder order, CoupledSystem& system, Workspace& work,
                       const Step& step, const double* stored, const std::vector<NewtonGoal>& goals,
                       bool stubborn, double* level_error) {
  const Stack& stack = system.stack;
  const VectorSpace cells = system.metrics.mesh.whole();
  StorageStages stages(order, work, step);
  CoupledNewton newton(system, work, goals, stages.inverse_gamma(), stages.vectors());
  StorageStages::Equation equation;
  equation.first_rate = [&](double weight, double* out) {
    system.evaluate(step.time, step.u, step.size, {}, out);
    system.tally(weight);
    // Where the storage is flat, a rate at the start only says that the field is about to jump.
    for (const CoupledField& field : system.fields) {
      if (field.storage->plain() || field.storage->follows_fields()) continue;
      field.storage->capacities(stack.part(step.u, field.number), stages.spare());
      keep_where_positive(cells, stages.spare(), stack.part(out, field.number));
    }
  };
  equation.solve = [&](double t, const double* known, double weight, double* y) {
    newton.solve(t, known, weight, y);
  };
  equation.store = [&](const double* y, double* out) { system.store(y, out); };
  stages.take(equation, stored);
  if (step.error == nullptr) return;

  double* rates = stages.error_rates();
  system.matrix->precondition(rates, step.error);
  if (stubborn) {
    multiply_entries(work.space, rates, step.error, newton.capacities());
    assign(work.space, rates, scaled(stages.inverse_gamma(), rates));
    system.matrix->precondition(rates, step.error);
  }
  assign(work.space, level_error, from(step.error));
  for (const CoupledField& field : system.fields) {
    double* own = stack.part(level_error, field.number);
    if (const double* slopes = newton.level_slopes(field))
      multiply_entries(cells, own, own, slopes);
  }
}

void settle_elliptic_fields(CoupledSystem& system, Workspace& work, double t, double* u,
                            const std::vector<NewtonGoal>& goals, double duration) {
  double* known = work.vector(0);
  double* y = work.vector(1);
  system.store(u, known);
  assign(work.space, y, from(u));
  const double fastest = std::max(system.fields[0].radius(), duration > 0 ? 1 / duration : 1);
  CoupledNewton(system, work, goals, holding_stiffness * fastest, 2).solve(t, known, 0, y);
  for (const CoupledField& field : system.fields) {
    if (field.elliptic())
      assign(system.metrics.mesh.whole(), system.stack.part(u, field.number),
             from(system.stack.part(y, field.number)));
  }
}

void require_unique_solutions(CoupledSystem& system, Workspace& work, double t, double* u) {
  double* y = work.vector(0);
  for (const CoupledField& field : system.fields) {
    bool anchored = !field.elliptic();
    // A slope may vanish at the guess alone, as that of p^3 does at zero.
    for (int shift = 0; shift < 2 && !anchored; ++shift) {
      double* own = system.stack.part(y, field.number);
      assign(work.space, y, from(u));
      add_constant(system.metrics.mesh.whole(), own, own,
                   shift * scattered(1) * std::max(field.range(), 1.0));
      system.differentiate(t, y, false);
      anchored = is_anchored(system, field);
      if (anchored && shift > 0)
        select_inside(system.metrics, own, 0, system.stack.part(u, field.number));
    }
    if (anchored) continue;
    throw InputError(
        about(field.name,
              "it has no storage, and no unique solution: any constant could be added to it. Give "
              "it a Dirichlet value somewhere, or a source or an inflow that depends on it"),
        "fields." + field.name);
  }
}

}  // namespace etdweno::detail
