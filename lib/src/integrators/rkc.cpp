// Second-order Runge-Kutta-Chebyshev (Sommeijer, Shampine and Verwer, 1997).
#include <cmath>
#include <vector>

#include "integrators/stepper.hpp"
#include "integrators/tuning.hpp"

namespace etdweno::detail {
namespace {

// Y_j = u + last (Y_{j-1} - u) + older (Y_{j-2} - u) + dt (gain F(Y_{j-1}) + first_gain F(u))
struct ChebyshevStage {
  double last = 0, older = 0, gain = 0, first_gain = 0;
  double time = 0;    // of Y_j
  double weight = 0;  // of F(Y_j) in the result
};

std::vector<ChebyshevStage> chebyshev_stages(int count, double epsilon) {
  struct Polynomial {
    double value = 1, slope = 0, curvature = 0, b = 0;
  };
  const double w0 = 1 + epsilon / (1.0 * count * count);
  std::vector<Polynomial> t(count + 1);
  t[1] = {w0, 1};
  for (int j = 2; j <= count; ++j) {
    t[j].value = 2 * w0 * t[j - 1].value - t[j - 2].value;
    t[j].slope = 2 * t[j - 1].value + 2 * w0 * t[j - 1].slope - t[j - 2].slope;
    t[j].curvature = 4 * t[j - 1].slope + 2 * w0 * t[j - 1].curvature - t[j - 2].curvature;
    t[j].b = t[j].curvature / (t[j].slope * t[j].slope);
  }
  t[0].b = t[1].b = t[2].b;
  const double w1 = t[count].slope / t[count].curvature;

  std::vector<ChebyshevStage> stages(count + 1);
  stages[1].first_gain = stages[1].time = t[1].b * w1;
  for (int j = 2; j <= count; ++j) {
    ChebyshevStage& s = stages[j];
    s.last = 2 * w0 * t[j].b / t[j - 1].b;
    s.older = -t[j].b / t[j - 2].b;
    s.gain = s.last * w1 / w0;
    s.first_gain = -(1 - t[j - 1].b * t[j - 1].value) * s.gain;
    s.time = s.last * stages[j - 1].time + s.older * stages[j - 2].time + s.gain + s.first_gain;
  }
  // How much of each Y_j reaches the result, from the end backwards.
  std::vector<double> share(count + 1);
  share[count] = 1;
  for (int j = count; j >= 1; --j) {
    stages[j - 1].weight += share[j] * stages[j].gain;
    stages[0].weight += share[j] * stages[j].first_gain;
    share[j - 1] += share[j] * stages[j].last;
    if (j >= 2) share[j - 2] += share[j] * stages[j].older;
  }
  return stages;
}

}  // namespace

void take_rkc_step(Integrator /*scheme*/, System& system, Workspace& work, const Step& step) {
  const double dt = step.size;
  const double stiffness =
      dt * (step.spectral_radius > 0 ? step.spectral_radius : system.spectral_radius());
  if (!(stiffness <= 1.01 * rkc_max_stiffness))
    throw StepFailure(StepFailure::Cause::stability, "RKC would need over 1000 stages");
  const ChebyshevDamping damping = step.damp ? strong_damping : usual_damping;
  const int count = std::max(2, 1 + static_cast<int>(std::sqrt(1 + damping.cost * stiffness)));
  const std::vector<ChebyshevStage> stages = chebyshev_stages(count, damping.epsilon);
  // Two vectors take turns, such that the last stage lands in `next`.
  const std::array<double*, 2> turns{step.next, work.stage(step.u)};
  const auto y = [&](int j) { return turns[(count - j) % 2]; };

  const Lease own_rate = step.first_rate == nullptr ? work.lease() : Lease();
  if (own_rate != nullptr) system.evaluate(step.time, step.u, 1, {}, own_rate);
  const double* rate = own_rate != nullptr ? own_rate : step.first_rate;
  system.tally(dt * stages[0].weight);
  assign(work.space, y(1), from(step.u).plus(dt * stages[1].first_gain, rate));
  for (int j = 2; j <= count; ++j) {
    const ChebyshevStage& s = stages[j];
    Combination rest = from(step.u).toward(s.last, y(j - 1)).plus(dt * s.first_gain, rate);
    if (j > 2) rest = rest.toward(s.older, y(j - 2));
    system.evaluate(step.time + dt * stages[j - 1].time, y(j - 1), dt * s.gain, rest, y(j));
    system.tally(dt * stages[j - 1].weight);
  }
  if (step.error == nullptr) return;
  system.evaluate(step.time + dt, step.next, 0.4 * dt,
                  scaled(0.8, step.u).plus(-0.8, step.next).plus(0.4 * dt, rate), step.error);
}

}  // namespace etdweno::detail
