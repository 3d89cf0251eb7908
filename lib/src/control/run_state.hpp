// Everything that the parts of the engine for the paper's equation share.
#pragma once

#include "control/engine.hpp"
#include "control/step_policy.hpp"
#include "grid/active_set.hpp"
#include "integrators/integrators.hpp"

namespace etdweno::detail {

struct RunState : Engine {
  RunState(const Problem& given, const Options& chosen, const Resources& run_on, double horizon);

  const Rates& rates() const override { return system.rates(); }
  bool driven() const override { return system.driven(); }
  const Tolerance& tolerance() const override { return policy; }
  double volume() const { return mesh.layout.total_cells() * mesh.layout.cell_volume(); }

  SemiDiscreteSystem system;
  ActiveSet active;
  Workspace work;
  StepPolicy policy;
  Array next, error;
};

// One try at a step, as it was planned.
struct Attempt {
  Integrator scheme;
  double size;
  double end;
  bool lands, switches;  // on the limit or a switch; on a switch
  Rates rates;
  Span data;  // u and the boundary values
  double solve_tolerance;
  double estimate_weight;
  double negligible;    // a mean error that is allowed whatever the size of u
  double rounding;      // the most that rounding may change a cell by
  double room;          // the longest that outputs and switches would have let it be
  double damping_time;  // see Step
};

}  // namespace etdweno::detail
