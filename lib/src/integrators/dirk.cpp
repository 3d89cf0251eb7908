// An L-stable DIRK step of d/dt storage(u) = F(t, u). It advances the storage itself, so it keeps
// the mass at any capacity, and where that is zero it solves F = 0.
//
// A stage is kept as its change Z_i = storage(Y_i) - storage(u), never as its rate F(Y_i), which
// would multiply what Newton's method leaves behind by the stiffness (Hairer and Wanner, Solving
// Ordinary Differential Equations II, section IV.8). Z_0 stands for dt F(t, u).
#include <cmath>

#include "integrators/dirk_tableau.hpp"
#include "integrators/stage_equation.hpp"

namespace etdweno::detail {
namespace {

class DirkStep {
 public:
  DirkStep(System& system, Workspace& work, const Step& step)
      : method_(dirk_tableau(step.dirk.order)), system_(system), work_(work), step_(step) {}

  void take() {
    const StageWeights& result = method_.weights[method_.stages - 1];
    const double gamma = method_.diagonal() * step_.size;
    if (weighs_first_rate() || step_.error != nullptr) find_first_rate(result[0]);
    StageEquation equation(system_, work_, step_.dirk.tolerances, step_.dirk.may_shrink, step_.time,
                           step_.u, gamma);
    const Lease known = work_.lease();
    double* y = step_.next;
    for (int stage = 1; stage < method_.stages; ++stage) {
      combine(known, system_.has_storage() ? step_.dirk.stored : step_.u,
              method_.known_part(stage));
      const double* correction =
          equation.solve_for(step_.time + method_.times[stage] * step_.size, known,
                             result[stage] * step_.size, y, guess(stage, equation, y));
      if (step_.dirk.stages != nullptr)
        assign(work_.space, ((*step_.dirk.stages)[stage] = work_.lease()).data(),
               from(y).plus(1, correction));
      keep_change(stage, correction, y);
    }
    if (!system_.has_storage())
      assign(work_.space, y, from(step_.u).plus(1, changes_[method_.stages - 1]));
  }

  // The embedded estimate is far too large in stiff modes, so it is filtered by the stage matrix:
  // error = (storage' - gamma F')^-1 sum of e_i Z_i (Shampine's filter; Hairer and Wanner, IV.8).
  void estimate_error() {
    StageWeights weights = method_.in_changes(method_.error);
    // Z_0 grows with the stiffness, so a weight that is only rounding must not count.
    if (std::abs(weights[0]) < 1e-12) weights[0] = 0;
    StageMatrix& matrix = system_.stage_matrix();
    if (!weighs_first_rate()) drop_first_rate_without_capacity();
    const Lease unfiltered = work_.lease();
    combine(unfiltered, nullptr, weights);
    matrix.precondition(unfiltered, step_.error);
    if (!step_.dirk.filter_twice) return;
    assign(work_.space, unfiltered, from(step_.error));
    matrix.multiply_by_capacity(unfiltered);
    matrix.precondition(unfiltered, step_.error);
  }

 private:
  bool weighs_first_rate() const { return method_.weights[method_.stages - 1][0] != 0; }

  void find_first_rate(double weight) {
    changes_[0] = work_.lease();
    system_.evaluate(step_.time, step_.u, step_.size, {}, changes_[0]);
    system_.tally(weight * step_.size);
    if (weighs_first_rate()) drop_first_rate_without_capacity();
  }

  void drop_first_rate_without_capacity() {
    if (system_.has_storage()) system_.drop_rates_without_capacity(step_.u, changes_[0]);
  }

  // Puts a stage's first iterate in y. Returns the residual there, if that needs no evaluation.
  Combination guess(int stage, const StageEquation& equation, double* y) {
    if (stage == 1) {
      assign(work_.space, y, from(step_.u));
      const bool whole =
          changes_[0] != nullptr &&
          (!system_.has_storage() || system_.has_fixed_capacity() || !weighs_first_rate());
      return whole && !step_.dirk.driven ? scaled(method_.times[1], changes_[0]) : Combination{};
    }
    // Changes of a storage do not tell those of u, so with one each stage goes on from the last.
    if (system_.has_storage()) return residual_at_last_iterate(stage, equation);
    const bool fronts = system_.stage_matrix().has_fronts();
    combine(y, step_.u, (fronts ? method_.guesses : method_.smooth_guesses)[stage]);
    return {};
  }

  // Unless F changes with time, two stages' equations differ only in their known parts.
  Combination residual_at_last_iterate(int stage, const StageEquation& equation) const {
    if (step_.dirk.driven) return {};
    StageWeights growth = method_.known_part(stage);
    const StageWeights before = method_.known_part(stage - 1);
    for (int j = 0; j < stage; ++j) growth[j] -= before[j];
    combine(equation.last_residual(), equation.last_residual(), growth);
    return from(equation.last_residual());
  }

  // y stays the last iterate, except after the last stage.
  void keep_change(int stage, const double* correction, double* y) {
    double* change = (changes_[stage] = work_.lease()).data();
    if (!system_.has_storage())
      return assign(work_.space, change, difference(y, step_.u).plus(1, correction));
    const Lease spare = stage + 1 < method_.stages ? work_.lease() : Lease();
    double* solution = spare != nullptr ? spare.data() : y;
    assign(work_.space, solution, from(y).plus(1, correction));
    system_.storage(solution, change);
    assign(work_.space, change, difference(change, step_.dirk.stored));
  }

  void combine(double* out, const double* base, const StageWeights& weights) const {
    add_changes(work_.space, out, base, weights, changes_);
  }

  const DirkTableau& method_;
  System& system_;
  Workspace& work_;
  const Step& step_;
  StageArrays changes_;
};

}  // namespace

void take_dirk_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  DirkStep dirk(system, work, step);
  dirk.take();
  if (step.error != nullptr) dirk.estimate_error();
}

}  // namespace etdweno::detail
