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

// Turns weights of the stages' rates times dt into weights of their changes Z.
StageWeights in_changes(const DirkTableau& method, StageWeights weights) {
  for (int stage = method.stages - 1; stage > 0; --stage) {
    if (weights[stage] == 0) continue;
    weights[stage] /= method.diagonal();
    for (int j = 0; j < stage; ++j) weights[j] -= weights[stage] * method.weights[stage][j];
  }
  return weights;
}

class DirkStep {
 public:
  DirkStep(System& system, Workspace& work, const Step& step)
      : method_(dirk_tableau(step.dirk.order)), system_(system), work_(work), step_(step) {}

  void take() {
    const StageWeights& result = method_.weights[method_.stages - 1];
    const double gamma = method_.diagonal() * step_.size;
    if (result[0] != 0 || step_.error != nullptr) find_first_rate(result[0]);
    StageEquation equation(system_, work_, step_.dirk.tolerances, step_.dirk.may_shrink, step_.time,
                           step_.u, gamma);
    const Lease known = work_.lease();
    double* y = step_.next;
    for (int stage = 1; stage < method_.stages; ++stage) {
      StageWeights earlier = method_.weights[stage];
      earlier[stage] = 0;
      combine(known, system_.has_storage() ? step_.dirk.stored : step_.u,
              in_changes(method_, earlier));
      guess(stage, y);
      const double* correction =
          equation.solve_for(step_.time + method_.times[stage] * step_.size, known,
                             result[stage] * step_.size, y, first_residual(stage));
      keep_change(stage, correction, y);
    }
    if (!system_.has_storage())
      assign(work_.space, y, from(step_.u).plus(1, changes_[method_.stages - 1]));
  }

  // The embedded estimate is far too large in stiff modes, so it is filtered by the stage matrix:
  // error = (storage' - gamma F')^-1 sum of e_i Z_i (Shampine's filter; Hairer and Wanner, IV.8).
  void estimate_error() {
    StageWeights weights = in_changes(method_, method_.error);
    // Z_0 grows with the stiffness, so a weight that is only rounding must not count.
    if (std::abs(weights[0]) < 1e-12) weights[0] = 0;
    StageMatrix& matrix = system_.stage_matrix();
    const Lease unfiltered = work_.lease();
    combine(unfiltered, nullptr, weights);
    matrix.precondition(unfiltered, step_.error);
    if (!step_.dirk.filter_twice) return;
    assign(work_.space, unfiltered, from(step_.error));
    matrix.multiply_by_capacity(unfiltered);
    matrix.precondition(unfiltered, step_.error);
  }

 private:
  void find_first_rate(double weight) {
    changes_[0] = work_.lease();
    system_.evaluate(step_.time, step_.u, step_.size, {}, changes_[0]);
    system_.tally(weight * step_.size);
    if (system_.has_storage()) system_.drop_rates_without_capacity(step_.u, changes_[0]);
  }

  // Changes of a storage do not tell those of u, so with one each stage starts from the last.
  void guess(int stage, double* y) {
    if (stage > 1 && system_.has_storage()) return;
    const bool fronts = system_.stage_matrix().has_fronts();
    combine(y, step_.u, (fronts ? method_.guesses : method_.smooth_guesses)[stage]);
  }

  // The first stage starts at u. Unless F depends on time, its residual there follows from Z_0.
  Combination first_residual(int stage) const {
    if (stage > 1 || step_.dirk.driven || system_.has_storage() || changes_[0] == nullptr)
      return {};
    return scaled(method_.times[1], changes_[0]);
  }

  void keep_change(int stage, const double* correction, double* y) {
    double* change = (changes_[stage] = work_.lease()).data();
    if (!system_.has_storage())
      return assign(work_.space, change, difference(y, step_.u).plus(1, correction));
    assign(work_.space, y, from(y).plus(1, correction));
    system_.storage(y, change);
    assign(work_.space, change, difference(change, step_.dirk.stored));
  }

  // out = base + the changes, with these weights.
  void combine(double* out, const double* base, const StageWeights& weights) const {
    Combination sum = from(base);
    for (int j = 0; j < method_.stages; ++j) {
      if (weights[j] == 0) continue;
      if (sum.vector_count == Combination::max_vectors) {
        assign(work_.space, out, sum);
        sum = from(out);
      }
      sum = sum.plus(weights[j], changes_[j]);
    }
    assign(work_.space, out, sum);
  }

  const DirkTableau& method_;
  System& system_;
  Workspace& work_;
  const Step& step_;
  std::array<Lease, most_dirk_stages> changes_;
};

}  // namespace

void take_dirk_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  DirkStep dirk(system, work, step);
  dirk.take();
  if (step.error != nullptr) dirk.estimate_error();
}

}  // namespace etdweno::detail
