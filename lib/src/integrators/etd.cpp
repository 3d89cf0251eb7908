// The exponential Runge-Kutta schemes of Cox and Matthews (2002), and one of Rosenbrock's type.
// With F = C u + N(t, u), they are written in F(u) and the differences N(stage) - N(u), so each
// stage needs one Krylov basis.
#include <vector>

#include "integrators/stepper.hpp"

namespace etdweno::detail {
namespace {

enum class Slot { none, u, stage, next, spare, error };

// target = base + dt * (phi[0] phi_1 + phi[1] phi_2 + phi[2] phi_3)(fraction dt C) v
struct Update {
  Slot target, base;
  double fraction;
  std::array<double, 3> phi;
};

struct Stage {
  double time;    // as a fraction of the step
  double weight;  // in the Runge-Kutta scheme that C = 0 gives
  std::vector<Update> updates;
};

const std::vector<Stage>& stages_of(Integrator scheme) {
  using S = Slot;
  // ETD1's second stage is only there for the estimate.
  static const std::vector<Stage> etd1{{0, 1, {{S::stage, S::u, 1, {1}}, {S::next, S::u, 1, {1}}}},
                                       {1, 0, {{S::error, S::none, 1, {0, 1}}}}};
  static const std::vector<Stage> rk2{
      {0, 0.5, {{S::stage, S::u, 1, {1}}, {S::next, S::u, 1, {1}}}},
      {1, 0.5, {{S::next, S::next, 1, {0, 1}}, {S::error, S::none, 1, {0, 1}}}}};
  // The estimates compare with the second-order solution through the midpoint stages.
  static const std::vector<Stage> rk3{
      {0, 1. / 6, {{S::stage, S::u, 0.5, {0.5}}, {S::next, S::u, 1, {1}}}},
      {0.5,
       2. / 3,
       {{S::stage, S::next, 1, {2}},
        {S::next, S::next, 1, {0, 4, -8}},
        {S::error, S::none, 1, {0, 2, -8}}}},
      {1, 1. / 6, {{S::next, S::next, 1, {0, -1, 4}}, {S::error, S::error, 1, {0, -1, 4}}}}};
  static const std::vector<Stage> rk4{
      {0,
       1. / 6,
       {{S::stage, S::u, 0.5, {0.5}}, {S::spare, S::u, 1, {1}}, {S::next, S::u, 1, {1}}}},
      {0.5,
       1. / 3,
       {{S::stage, S::stage, 0.5, {0.5}},
        {S::next, S::next, 1, {0, 2, -4}},
        {S::error, S::none, 1, {0, 1, -4}}}},
      {0.5,
       1. / 3,
       {{S::stage, S::spare, 0.5, {1}},
        {S::next, S::next, 1, {0, 2, -4}},
        {S::error, S::error, 1, {0, 1, -4}}}},
      {1, 1. / 6, {{S::next, S::next, 1, {0, -1, 4}}, {S::error, S::error, 1, {0, -1, 4}}}}};
  // The exponential Rosenbrock method of Hochbruck, Ostermann and Schweitzer (2009). If C is all of
  // F', N(stage) - N(u) grows as the square of the time, and two stages give order 3.
  static const std::vector<Stage> rosenbrock{
      {0, 2. / 3, {{S::stage, S::u, 1, {1}}, {S::next, S::u, 1, {1}}}},
      {1, 1. / 3, {{S::next, S::next, 1, {0, 0, 2}}, {S::error, S::none, 1, {0, 0, 2}}}}};
  if (scheme == Integrator::exprb32) return rosenbrock;
  if (scheme == Integrator::etd1) return etd1;
  if (scheme == Integrator::etd_rk2) return rk2;
  return scheme == Integrator::etd_rk3 ? rk3 : rk4;
}

double* resolve(Slot slot, Workspace& work, const Step& step, double* spare) {
  switch (slot) {
    case Slot::u: return step.u;
    case Slot::stage: return work.stage(step.u);
    case Slot::next: return step.next;
    case Slot::spare: return spare;
    case Slot::error: return step.error;
    default: return nullptr;
  }
}

// `history` gathers the vector w for which C w is what the linear part adds to the mass: each
// update of the result adds its own time integral, which raises every phi-function by one.
PhiOutputs outputs_of(const Stage& stage, Workspace& work, const Step& step, double* spare,
                      double* history) {
  PhiOutputs outputs;
  for (const Update& update : stage.updates) {
    PhiOutput output{resolve(update.target, work, step, spare),
                     resolve(update.base, work, step, spare), update.fraction};
    if (output.target == nullptr) continue;
    for (int k = 0; k < 3; ++k) output.weights[k + 1] = step.size * update.phi[k];
    outputs.add(output);
    if (history == nullptr || update.target != Slot::next) continue;
    PhiOutput integral{history, stage.time == 0 ? nullptr : history, 1, {}, false};
    for (int k = 0; k < 3; ++k) integral.weights[k + 2] = step.size * output.weights[k + 1];
    outputs.add(integral);
  }
  return outputs;
}

}  // namespace

void take_etd_step(Integrator scheme, System& system, Workspace& work, const Step& step) {
  const Lease rate = work.lease();
  const Lease remainder = work.lease();
  const Lease change = work.lease();
  system.evaluate(step.time, step.u, 1, {}, rate);
  system.tally(stages_of(scheme)[0].weight * step.size);
  Linearisation& jacobian = system.linearise(step.time, step.u, step.size);
  const Lease history = system.linear_part_leaks() ? work.lease() : Lease();
  const Lease spare = scheme == Integrator::etd_rk4 ? work.lease() : Lease();

  for (const Stage& stage : stages_of(scheme)) {
    PhiOutputs outputs = outputs_of(stage, work, step, spare, history);
    outputs.stage = static_cast<int>(&stage - stages_of(scheme).data());
    if (outputs.count == 0) break;
    if (stage.time > 0) {
      double* y = work.stage(step.u);
      assign(work.space, change, difference(y, step.u));
      jacobian.apply(1, change, remainder);
      system.evaluate(step.time + stage.time * step.size, y, 1,
                      scaled(-1, rate).plus(-1, remainder), remainder);
      system.tally(stage.weight * step.size);
      if (history != nullptr) {
        assign(work.space, history, from(history).plus(-stage.weight * step.size, change));
      }
    }
    work.phi().apply(jacobian, step.size, stage.time > 0 ? remainder : rate, outputs,
                     step.solve_tolerance);
  }
  if (history != nullptr) system.tally_linear(history, change);
}

}  // namespace etdweno::detail
