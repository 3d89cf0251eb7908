#include "integrators/dirk_variation.hpp"

#include <deque>

#include "integrators/dirk_tableau.hpp"

namespace etdweno::detail {
namespace {

// out = rest + gamma F(t, y) - storage(y)
void stage_residual(System& system, Workspace& work, double t, double* y, double gamma,
                    const Combination& rest, double* out) {
  if (!system.has_storage()) return system.evaluate(t, y, gamma, rest.plus(-1, y), out);
  const Lease stored = work.lease();
  system.storage(y, stored);
  system.evaluate(t, y, gamma, rest.plus(-1, stored), out);
}

// What all variations share of one stage.
struct SolvedStage {
  int number;
  const double *y, *stored, *residual;
};

// The stages of one variation. Its changes are those of dirk.cpp, less the step's own.
class VariedStages final : private NonlinearSystem {
 public:
  VariedStages(System& system, Workspace& work, const Step& step, DirkVariation& variation)
      : method_(dirk_tableau(step.dirk.order)),
        system_(system),
        work_(work),
        step_(step),
        variation_(variation),
        own_(variation.step),
        test_(own_.dirk.tolerances),
        norms_(own_.dirk.tolerances.size()) {
    assign(work.space, own_.next, difference(own_.u, step.u));
  }

  void find_first_change(const double* first_change, double weight) {
    double* change = (changes_[0] = work_.lease()).data();
    variation_.system.evaluate(own_.time, own_.u, own_.size, scaled(-1, first_change), change);
    variation_.system.tally(weight * own_.size);
    if (system_.has_storage()) system_.drop_rates_without_capacity(step_.u, change);
  }

  void solve_stage(const SolvedStage& stage, Newton& newton, double weight) {
    stage_ = stage;
    known_ = work_.lease();
    assign(work_.space, known_, stored_difference().plus(-1, stage.residual));
    add_changes(work_.space, known_, known_, method_.known_part(stage.number), changes_);
    try {
      double* correction = newton.solve(*this, own_.next, true);
      system_.stage_matrix().tally(weight * own_.size, newton.last_residual(), correction);
      assign(work_.space, own_.next, from(own_.next).plus(1, correction));
    } catch (const StepFailure&) {
      variation_.converged = false;
    }
    variation_.system.tally(weight * own_.size);
    known_ = {};
    if (stage.number + 1 < method_.stages) keep_change();
  }

 private:
  Combination stored_difference(double sign = 1) const {
    const bool stores = system_.has_storage();
    return scaled(sign, stores ? own_.dirk.stored : own_.u)
        .plus(-sign, stores ? step_.dirk.stored : step_.u);
  }

  void keep_change() {
    double* change = (changes_[stage_.number] = work_.lease()).data();
    if (!system_.has_storage())
      return assign(work_.space, change, stored_difference(-1).plus(1, own_.next));
    const Lease y = work_.lease();
    assign(work_.space, y, from(stage_.y).plus(1, own_.next));
    variation_.system.storage(y, change);
    Combination less_start = stored_difference(-1).plus(-1, stage_.stored);
    less_start.base = change;
    assign(work_.space, change, less_start);
  }

  void residual(double* d, double* out) override {
    const Lease y = work_.lease();
    assign(work_.space, y, from(stage_.y).plus(1, d));
    stage_residual(variation_.system, work_, own_.time + method_.times[stage_.number] * own_.size,
                   y, method_.diagonal() * own_.size, from(known_), out);
  }
  MatrixUpdate update_matrix(double* /*d*/, const NewtonProgress& /*progress*/) override {
    return MatrixUpdate::kept;
  }
  void solve(double* residual, double* correction) override {
    system_.stage_matrix().solve(residual, correction, test_.allowed_errors());
  }
  Convergence measure(const double* residual, const double* correction, const double* d,
                      int iteration) override {
    system_.stage_matrix().measure(residual, correction, d, test_, norms_);
    return test_.judge(norms_, iteration);
  }
  Damping damp(double* /*d*/, double* /*correction*/) override { return Damping::none; }
  Scaling scaling() override {
    const double* weights = system_.stage_matrix().weights(test_.allowed_errors());
    return {weights == nullptr ? norms_[0].correction : 1, weights};
  }

  const DirkTableau& method_;
  System& system_;
  Workspace& work_;
  const Step& step_;
  DirkVariation& variation_;
  const Step& own_;
  ConvergenceTest test_;
  std::vector<IterationNorms> norms_;
  StageArrays changes_;
  SolvedStage stage_{};
  Lease known_;
};

}  // namespace

void vary_dirk_step(System& system, Workspace& work, const Step& step,
                    std::vector<DirkVariation>& variations,
                    const std::function<void(int)>& collect) {
  const DirkTableau& method = dirk_tableau(step.dirk.order);
  const StageWeights& weights = method.weights[method.stages - 1];
  std::deque<VariedStages> all;
  for (DirkVariation& variation : variations) all.emplace_back(system, work, step, variation);

  const Lease residual = work.lease();
  if (weights[0] != 0) {
    system.evaluate(step.time, step.u, step.size, {}, residual);
    system.tally(-weights[0] * step.size);
    collect(-1);
    for (VariedStages& varied : all) varied.find_first_change(residual, weights[0]);
  }
  Newton newton(work.space, work.pool(), false);
  const Lease stored = system.has_storage() ? work.lease() : Lease();
  for (int stage = 1; stage < method.stages; ++stage) {
    const double t = step.time + method.times[stage] * step.size;
    double* y = (*step.dirk.stages)[stage];
    if (stored != nullptr) system.storage(y, stored);
    system.evaluate(t, y, method.diagonal() * step.size,
                    scaled(-1, stored != nullptr ? stored.data() : y), residual);
    system.tally(-weights[stage] * step.size);
    collect(-1);
    system.stage_matrix().update(t, y, {0, 1, false});
    for (int n = 0; n < static_cast<int>(all.size()); ++n) {
      all[n].solve_stage({stage, y, stored, residual}, newton, weights[stage]);
      collect(n);
    }
  }
}

}  // namespace etdweno::detail
