// Everything that the parts of a solver share.
#pragma once

#include "control/step_policy.hpp"
#include "grid/active_set.hpp"
#include "time/integrators.hpp"

namespace etdweno::detail {

struct RunState {
  // A run until u is steady ends, for now, `horizon` after its start.
  RunState(const Problem& given, const Options& chosen, const Resources& run_on, double horizon);

  bool fixed_steps() const { return options.step || options.cfl; }
  double end() const { return until_steady ? HUGE_VAL : problem.end; }
  double volume() const { return mesh.layout.total_cells() * mesh.layout.cell_volume(); }

  const bool until_steady;
  Problem problem;  // without its initial values, and with a finite end
  const Span span;  // of the run
  const Options options;
  const Resources resources;
  const Execution execution;
  Mesh mesh;
  SemiDiscreteSystem system;
  ActiveSet active;
  Workspace work;
  History history;
  StepPolicy policy;
  Field u, next, error;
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
