// The diagonally implicit three-stage SSP scheme that the paper compares with. It is not A-stable.
// Each stage is solved by Newton's method, and each Newton step by Jacobi-preconditioned BiCGStab.
#include <cfloat>

#include "time/stepper.hpp"

namespace etdweno::detail {
namespace {

constexpr double own_weight = 0.1464466094067262;      // (1 - sqrt(1 / 2)) / 2
constexpr double earlier_weight = 0.3535533905932738;  // sqrt(1 / 8)

// Adds to x the solution of (1 - factor C) dx = r, until r has shrunk to `target`. r is used up.
void add_solution(Linearisation& jacobian, double factor, Workspace& work, double* r, double size,
                  double target, double* x) {
  const VectorSpace& space = work.space;
  double* diagonal = work.vector(3);
  double* shadow = work.vector(4);
  double* direction = work.vector(5);
  double* image = work.vector(6);
  double* smoothed = work.vector(7);
  double* correction = work.vector(8);
  const auto multiply = [&](const double* in, double* out) {
    divide_by_shifted(space, smoothed, in, factor, diagonal);
    jacobian.apply(-factor, smoothed, out);
    assign(space, out, from(out).plus(1, smoothed));
  };
  jacobian.diagonal(diagonal);
  assign(space, r, scaled(1 / size, r));  // keeps the products in range in any units
  assign(space, shadow, from(r));
  assign(space, direction, from(r));
  const auto small_enough = [&] {
    return size * std::sqrt(dot(space, r, r) / space.cells) <= target;
  };

  constexpr int max_iterations = 500;
  double overlap = space.cells;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    multiply(direction, image);
    const double alpha = overlap / dot(space, shadow, image);
    if (!std::isfinite(alpha)) return;  // Newton's next step starts afresh
    assign(space, x, from(x).plus(size * alpha, smoothed));
    assign(space, r, from(r).plus(-alpha, image));
    if (small_enough()) return;
    multiply(r, correction);
    const double omega = dot(space, correction, r) / dot(space, correction, correction);
    assign(space, x, from(x).plus(size * omega, smoothed));
    assign(space, r, from(r).plus(-omega, correction));
    if (small_enough()) return;
    const double next_overlap = dot(space, shadow, r);
    const double beta = next_overlap / overlap * alpha / omega;
    overlap = next_overlap;
    assign(space, direction, from(r).plus(beta, direction).plus(-beta * omega, image));
  }
}

// Solves y = known + factor F(t, y) from the guess in y, and leaves F(t, y) in `rate`.
void solve_stage(System& system, Workspace& work, const Step& step, double t, const double* known,
                 double* y, double* rate) {
  const double factor = own_weight * step.size;
  double* residual = work.vector(2);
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
    add_solution(system.linearise(t, y, step.size), factor, work, residual, size,
                 std::max(0.5 * tolerance, 1e-3 * size), y);
  }
  throw StepFailure("Newton's method did not converge");
}

}  // namespace

void take_ssp_irk3_step(System& system, Workspace& work, const Step& step) {
  const double dt = step.size;
  double* y = work.stage(step.u);
  double* rate = work.vector(0);
  double* known = work.vector(1);
  for (double* start : {y, known, step.next}) assign(work.space, start, from(step.u));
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

}  // namespace etdweno::detail
