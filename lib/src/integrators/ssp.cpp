// The strong-stability-preserving (SSP) Runge-Kutta schemes of order 3 that the paper compares
// with.
#include <cfloat>

#include "integrators/stepper.hpp"
#include "linear/iterative/bicgstab.hpp"
#include "nonlinear/tuning.hpp"

namespace etdweno::detail {
namespace {

constexpr double own_weight = 0.1464466094067262;      // (1 - sqrt(1 / 2)) / 2
constexpr double earlier_weight = 0.3535533905932738;  // sqrt(1 / 8)

// Solves y = known + factor F(t, y) from the guess in y, and leaves F(t, y) in `rate`.
void solve_stage(System& system, Workspace& work, const Step& step, double t, const double* known,
                 double* y, double* rate) {
  const double factor = own_weight * step.size;
  const Lease residual = work.lease();
  const double rounding =
      4 * DBL_EPSILON * (1 + factor * system.spectral_radius()) * rms(work.space, from(y));
  const double tolerance = std::max(step.solve_tolerance, rounding);
  constexpr int max_iterations = 60;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    system.evaluate(t, y, 1, {}, rate);
    assign(work.space, residual, difference(known, y).plus(factor, rate));
    const double size = rms(work.space, from(residual));
    if (size <= tolerance) return;
    if (!std::isfinite(size)) break;
    ++work.newton_iterations;
    add_solution(system.linearise(t, y, step.size), factor, work.pool(), residual, size,
                 std::max(0.5 * tolerance, newton_reduction * size), y);
  }
  throw StepFailure(StepFailure::Cause::newton, "Newton's method did not converge");
}

}  // namespace

// Diagonally implicit, but not A-stable. Newton's method solves each stage, with
// Jacobi-preconditioned BiCGStab.
void take_ssp_irk3_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  const double dt = step.size;
  double* y = work.stage(step.u);
  const Lease rate = work.lease();
  const Lease known = work.lease();
  for (double* start : std::array<double*, 3>{y, known, step.next})
    assign(work.space, start, from(step.u));
  for (int stage = 0; stage < 3; ++stage) {
    if (stage > 0) assign(work.space, y, from(known).plus(own_weight * dt, rate));
    solve_stage(system, work, step, step.time + (own_weight + stage * earlier_weight) * dt, known,
                y, rate);
    system.tally(dt / 3);
    assign(work.space, known, from(known).plus(earlier_weight * dt, rate));
    assign(work.space, step.next, from(step.next).plus(dt / 3, rate));
    if (step.error == nullptr) continue;
    // Against the second-order weights 1/2, 0, 1/2.
    assign(work.space, step.error,
           from(stage == 0 ? nullptr : step.error).plus(stage == 1 ? dt / 3 : -dt / 6, rate));
  }
}

// The explicit three-stage scheme of Shu and Osher.
void take_ssp_erk3_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  const double dt = step.size;
  double* y = work.stage(step.u);
  if (step.first_rate != nullptr) {
    assign(work.space, y, from(step.u).plus(dt, step.first_rate));
  } else {
    system.evaluate(step.time, step.u, dt, from(step.u), y);
  }
  system.tally(dt / 6);
  system.evaluate(step.time + dt, y, dt / 4, from(step.u).toward(0.25, y), y);
  system.tally(dt / 6);
  system.evaluate(step.time + dt / 2, y, 2 * dt / 3, from(step.u).toward(2. / 3, y), step.next);
  system.tally(2 * dt / 3);
  // Heun's second-order solution is u + 2 (y - u).
  if (step.error != nullptr)
    assign(work.space, step.error, from(step.next).plus(-2, y).plus(1, step.u));
}

}  // namespace etdweno::detail
