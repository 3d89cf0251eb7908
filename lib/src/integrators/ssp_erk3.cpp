// The explicit three-stage strong-stability-preserving scheme of Shu and Osher.
#include "integrators/stepper.hpp"

namespace etdweno::detail {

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
