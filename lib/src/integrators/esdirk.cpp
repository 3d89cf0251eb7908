// ESDIRK of order 4. Stages are kept as their changes from u, never as rates, which would multiply
// what Newton's method leaves behind by the stiffness.
#include "integrators/esdirk_tableau.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {
namespace {

// Weights of the stages' rates times dt, as weights of the first of those and the others' changes.
Weights6 in_changes(Weights6 weights) {
  for (int stage = stage_count - 1; stage > 0; --stage) {
    weights[stage] /= esdirk_gamma;
    for (int j = 0; j < stage; ++j) weights[j] -= weights[stage] * tableau[stage][j];
  }
  return weights;
}

// Each stage's change is first guessed from those before: by a line, and then by the parabola
// through u and two of them.
constexpr std::array<Weights6, stage_count> guesses{{{},
                                                     {},
                                                     {0, 0.664},
                                                     {0, 2.12571429, -1.33390706},
                                                     {0, 0, -2.04463688, 2.46583781},
                                                     {0, 0, 0, -1.05189341, 1.94373402}}};
// Where u is smooth, the last two can match their stage's own terms of third order.
constexpr std::array<Weights6, stage_count> smooth_guesses{
    {guesses[0],
     guesses[1],
     guesses[2],
     guesses[3],
     {0, 3.19585792, -4.05006981, 0.96241003},
     {0, -2.72566939, 2.30650436, -0.48857819, 2.23528674}}};

class Stages {
 public:
  Stages(System& system, Workspace& work, const Step& step)
      : system_(system),
        matrix_(*system.newton_matrix()),
        work_(work),
        step_(step),
        gamma_(esdirk_gamma * step.size),
        known_(work.vector(stage_count)),
        residual_(work.vector(stage_count + 1)) {}

  void take() {
    system_.evaluate(step_.time, step_.u, step_.size, {}, work_.vector(0));
    system_.tally(tableau.back()[0] * step_.size);
    if (!matrix_.update(step_.time, step_.u, gamma_))
      throw StepFailure("the step is longer than the time in which u grows");
    for (int stage = 1; stage < stage_count; ++stage) {
      Weights6 earlier = tableau[stage];
      earlier[stage] = 0;
      combine(work_, known_, step_.u, in_changes(earlier));
      double* y = stage + 1 == stage_count ? step_.next : work_.stage(step_.u);
      combine(work_, y, step_.u, (matrix_.has_fronts() ? guesses : smooth_guesses)[stage]);
      const double* last_correction = iterate(stage, y);
      assign(work_.space, work_.vector(stage), difference(y, step_.u).plus(1, last_correction));
    }
    assign(work_.space, step_.next, from(step_.u).plus(1, work_.vector(stage_count - 1)));
  }

  // An implicit Euler step damps every mode less than the equation does, so it errs on the safe
  // side.
  void estimate_error() {
    Weights6 gap = tableau.back();
    for (int j = 0; j < stage_count; ++j) gap[j] -= third_order[j];
    Weights6 weights = in_changes(gap);
    weights[0] = 0;  // but for rounding, since both solutions are bounded at any stiffness
    combine(work_, step_.error, nullptr, weights);
    matrix_.solve(step_.error, step_.error);
    work_.outlook = {mean_size(step_.error), 0};
    if (step_.damping_time < least_damping * gamma_) return;
    if (!matrix_.update(step_.time + step_.size, step_.next, step_.damping_time)) return;
    matrix_.solve(step_.error, step_.error);
    // The matrix would hold a front still, and data that change may not keep up the present change.
    if (matrix_.has_fronts() || step_.driven) return;
    assign(work_.space, residual_, difference(step_.next, known_));
    matrix_.solve(residual_, residual_);
    work_.outlook.coming_change = step_.damping_time / gamma_ * mean_size(residual_);
  }

 private:
  double mean_size(const double* x) const {
    return measure(work_.space, from(x)).absolute_sum / work_.space.cells;
  }

  bool refill_if_slow(double t, const double* y, int iteration) {
    const double off = iteration == 0 ? fast_contraction : slow_contraction;
    const bool known = measured_ || (iteration > 0 && matrix_.has_fronts());
    return known && contraction_ > off && matrix_.follow(t, y, off);
  }

  // From constant data the tolerance may be nothing, and the first correction must set the unit.
  double measure_correction(Anderson& anderson) {
    constexpr double least_unit = 1e-100;
    if (largest_ == 0 && unit_ < least_unit)
      unit_ = std::max(mean_size(anderson.correction()), unit_);
    const double size = anderson.measure(unit_);
    largest_ = std::max(largest_, size);
    return size;
  }

  // Where u hardly moves, a few more iterations let it settle far below the tolerance.
  bool converged(double size, int iteration) const {
    const double error = error_after(size, std::max(contraction_, least_contraction));
    if (error <= step_.negligible + closest_newton * largest_) return true;
    return error <= step_.solve_tolerance &&
           (error <= settling_share * largest_ || iteration >= settling_iterations);
  }

  // Solves y = known + gamma F(t, y) from the guess in y, up to a last correction, which it
  // returns.
  const double* iterate(int stage, double* y) {
    const double t = step_.time + stage_times[stage] * step_.size;
    const double weight = tableau.back()[stage] * step_.size;
    Anderson& anderson = work_.anderson();
    anderson.restart();
    const int most = step_.may_shrink ? most_newton_iterations : most_fixed_newton_iterations;
    double last = 0;
    for (int iteration = 0; iteration < most; ++iteration) {
      const bool refilled = refill_if_slow(t, y, iteration);
      if (refilled) anderson.restart();
      if (stage == 1 && iteration == 0 && !step_.driven) {
        assign(work_.space, residual_, scaled(2 * esdirk_gamma, work_.vector(0)));  // y is still u
      } else {
        system_.evaluate(t, y, gamma_, difference(known_, y), residual_);
      }
      double* correction = anderson.correction();
      matrix_.solve(residual_, correction);
      const double size = measure_correction(anderson);
      if (!std::isfinite(size)) break;
      if (iteration > 0) {
        contraction_ = std::max(size / last, measured_ ? contraction_memory * contraction_ : 0);
        measured_ = true;
      }
      last = size;
      if (converged(size, iteration)) {
        system_.tally(weight);
        matrix_.tally(weight, residual_, correction);
        return correction;
      }
      // Once the matrix stays, a restraint could only stall the iteration.
      if (matrix_.has_fronts() && (refilled || iteration == 0)) matrix_.restrain(y, correction);
      anderson.advance(y);
    }
    throw StepFailure("Newton's method did not converge");
  }

  System& system_;
  NewtonMatrix& matrix_;
  Workspace& work_;
  const Step& step_;
  const double gamma_;
  double* const known_;
  double* const residual_;
  double contraction_ = 1;
  double largest_ = 0, unit_ = step_.solve_tolerance;  // of the corrections so far
  bool measured_ = false;
};

}  // namespace

void take_esdirk_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  Stages stages(system, work, step);
  stages.take();
  if (step.error != nullptr) stages.estimate_error();
}

}  // namespace etdweno::detail
