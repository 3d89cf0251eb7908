// The matrix of an implicit stage for finite volumes, with the norms and the damping of Newton's
// method.
#pragma once

#include "discretisation/finite_volume/field.hpp"
#include "discretisation/finite_volume/solves/linear_solver.hpp"
#include "integrators/system.hpp"

namespace etdweno::detail {

class FiniteVolumeSystem;

class FiniteVolumeStageMatrix final : public StageMatrix {
 public:
  FiniteVolumeStageMatrix(FiniteVolumeSystem& system, const Options& options);

  // The system has been prepared at (t, u).
  bool setup(double t, double* u, double gamma) override;
  MatrixUpdate update(double t, double* y, const NewtonProgress& progress) override;
  void precondition(double* b, double* x) override;
  void solve(double* b, double* x, const std::vector<double>& allowed) override;
  void multiply_by_capacity(double* x) override;
  void tally(double weight, const double* b, double* x) override;
  bool has_fronts() const override { return false; }
  void measure(const double* residual, const double* correction, const double* y,
               const ConvergenceTest& test, std::vector<IterationNorms>& by_field) override;
  Damping damp(double* y, const double* stored, double* correction) override;
  bool constrain(const double* safe, double* y) override;
  const double* weights(const std::vector<double>& sizes) override;

  // Of one field's error estimate, with the capacities of the last fill.
  Pending<Measures> measure_error(int field, const double* error) const;
  // What each cell's error counts for in that. Null for ones.
  Lease error_weights(int field) const;
  LinearSolver& solver() { return solver_; }

 private:
  // What each cell's correction counts for. Null for ones.
  const double* scaled_capacities(int field) const;
  bool refill(const double* y, bool afresh);
  void add_carriers(double sign, double* x) const;
  double* less_carriers(double* b);
  // What one field's norms in an iteration are made of. Those that it does not need are empty.
  struct PendingNorms {
    Pending<Measures> correction, of_potential, solution, residual, unscaled;
    Pending<double> relative;
  };
  PendingNorms start_norms(int field, const double* residual, const double* correction,
                           const double* y, const NewtonTolerance& tolerance) const;
  IterationNorms finish_norms(int field, const PendingNorms& pending) const;

  FiniteVolumeSystem& system_;
  const Stack& stack_;
  LinearSolver solver_;
  Array capacities_, scaled_capacities_, weights_;
  Array filled_at_, advective_;  // with carried fields: y at the last fill, and `less_carriers`
  std::vector<PendingNorms> norms_;
  const double* residual_ = nullptr;  // that was last measured
  double inverse_gamma_ = 0;
  double residual_scale_ = 1;  // turns a stage's residual into a rate
  bool linear_ = false;
  bool just_set_up_ = false;
};

// The state that was last differentiated, with its storage and capacities.
struct NewtonState {
  const double *y, *stored, *capacities, *residual;
  double inverse_gamma;
};

// Damps one field in newton_damping.cpp. Returns whether any process cut its correction back.
bool damp_correction(FiniteVolumeField& field, const NewtonState& state, double* correction);

}  // namespace etdweno::detail
