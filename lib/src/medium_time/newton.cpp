#include "medium_time/newton.hpp"

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/solution_norms.hpp"
#include "medium_time/restraint.hpp"
#include "medium_time/tuning.hpp"

namespace etdweno::detail {

Newton::Newton(MediumSystem& system, Workspace& work, const NewtonGoal& goal, int first_vector)
    : system_(system),
      work_(work),
      may_give_up_(goal.may_give_up),
      gauge_(system, goal),
      residual_(work.vector(first_vector)),
      stored_(work.vector(first_vector + 1)),
      capacities_(work.vector(first_vector + 2)),
      level_slopes_(system.storage->linear() ? nullptr : work.vector(first_vector + 3)) {}

// The first matrix is that which the system was prepared with.
void Newton::refill(double t, double* y, double inverse_gamma) {
  if (filled_) system_.differentiate(t, y, true);
  system_.storage->capacities(y, capacities_);
  if (level_slopes_ != nullptr) system_.storage->level_slopes(capacities_, level_slopes_);
  if (!system_.matrix->shift(capacities_, inverse_gamma, !std::exchange(filled_, true)))
    throw StepFailure("the step is longer than the time in which u grows");
}

void Newton::find_residual(double t, const double* known, double inverse_gamma, double* y) {
  if (inverse_gamma == 0 && system_.storage->linear())
    return system_.evaluate(t, y, 1, {}, residual_);
  system_.storage->values(y, stored_);
  assign(work_.space, residual_, difference(known, stored_));
  system_.evaluate(t, y, 1, scaled(inverse_gamma, residual_), residual_);
}

void Newton::solve(double t, const double* known, double inverse_gamma, double weight, double* y) {
  const VectorSpace& cells = work_.space;
  const bool linear = system_.linear();
  Anderson& anderson = work_.anderson();
  anderson.restart();
  double last = 0;
  double unit = 0;  // of the corrections that Anderson's method holds

  bool stale = !linear;
  for (int iteration = 0;
       iteration < (may_give_up_ ? most_stage_iterations : most_final_iterations); ++iteration) {
    double* correction = anderson.correction();
    find_residual(t, known, inverse_gamma, y);
    gauge_.note_residual(residual_, inverse_gamma, iteration == 0);
    if (stale || !filled_) refill(t, y, inverse_gamma);
    // On a linear problem this iteration is itself a Krylov method.
    system_.matrix->solve(residual_, correction, linear ? 1 : inner_reduction);
    const auto [size, ratio] = gauge_.measure(correction, level_slopes_, y);

    const bool restrained =
        restrain(system_, {y, stored_, capacities_, inverse_gamma}, correction, residual_);
    const double contraction = iteration == 0 ? 1 : size / last;
    const double left = error_after(1, contraction);
    const bool balanced = gauge_.balanced(size);
    if (size == 0 || (balanced && left * ratio <= 1 && ratio <= 1 / newtons_own_pace)) {
      assign(cells, y, from(y).plus(1, correction));
      system_.tally(weight);
      return system_.tally_change(weight, correction);
    }
    last = size;
    // So near its end, the iteration has no use for a new matrix.
    stale = !linear &&
            (restrained || !balanced || contraction > newtons_own_pace || contraction * ratio > 1);
    if (iteration == 0 || restrained || (!linear && contraction < newtons_own_pace)) {
      anderson.restart_from_newest();
      unit = size;
    }
    anderson.measure(unit);
    anderson.advance(y);
  }
  throw StepFailure("Newton's method did not converge");
}

}  // namespace etdweno::detail
