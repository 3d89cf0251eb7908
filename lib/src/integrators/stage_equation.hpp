// An implicit stage, storage(y) = known + gamma F(t, y), as a problem for Newton's method.
#pragma once

#include "integrators/stepper.hpp"

namespace etdweno::detail {

class StageEquation final : private NonlinearSystem {
 public:
  // Sets up the system's matrix at (t, u), for all stages with this gamma. An infinite gamma poses
  // the steady state F = 0. Throws StepFailure if a mode grows faster than 1 / gamma.
  StageEquation(System& system, Workspace& work, const std::vector<NewtonTolerance>& tolerances,
                bool may_give_up, double t, double* u, double gamma);
  ~StageEquation() override { work_.newton_iterations += newton_.iterations(); }

  // From the guess in y. The solution is y plus the correction that it returns, and the inflow
  // there enters the ledger with this weight. `first_residual` may give the residual at the guess,
  // if the last evaluation of F was there. Throws StepFailure.
  const double* solve_for(double t, const double* known, double weight, double* y,
                          const Combination& first_residual = {});
  // That of the last iterate.
  double* last_residual() const { return newton_.last_residual(); }

 private:
  void residual(double* y, double* out) override;
  MatrixUpdate update_matrix(double* y, const NewtonProgress& progress) override {
    return matrix_.update(time_, y, progress);
  }
  void solve(double* residual, double* correction) override {
    matrix_.solve(residual, correction, test_.allowed_errors());
  }
  Convergence measure(const double* residual, const double* correction, const double* y,
                      int iteration) override;
  Damping damp(double* y, double* correction) override {
    return matrix_.damp(y, stored_ != nullptr ? stored_.data() : y, correction);
  }
  Scaling scaling() override;
  bool constrain(const double* safe, double* y) override { return matrix_.constrain(safe, y); }

  System& system_;
  StageMatrix& matrix_;
  Workspace& work_;
  const double gamma_;
  ConvergenceTest test_;
  Newton newton_;
  Lease stored_;  // the storage at the present iterate, if that is not y itself
  std::vector<IterationNorms> norms_;

  // Of the present stage.
  double time_ = 0;
  const double* known_ = nullptr;
  Combination first_residual_;
};

// The failure of a step whose matrix has a mode that grows faster than 1 / gamma.
[[noreturn]] void throw_growth_failure();

}  // namespace etdweno::detail
