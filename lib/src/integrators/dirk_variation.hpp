// Carries small variations of a problem through a DIRK step that has been taken, which gives the
// forward sensitivities of that step (the staggered method of Caracotsios and Stewart).
//
// A variation's stage is Y + d, where Y is the stage of the step itself. The difference of the two
// stage equations is all but linear in d, and is solved with the step's own matrix. What Newton's
// method left in Y cancels in it, so d may be far smaller than that.
#pragma once

#include <functional>

#include "integrators/stepper.hpp"

namespace etdweno::detail {

struct DirkVariation {
  System& system;
  // Its own time, size, u and storage. `next` receives the difference of the two results.
  Step step;
  bool converged = true;
};

// `step` has been taken by `system`, and has kept its stages. The variations' ledgers get their own
// inflows. `system` tallies corrections to those, and after each entry calls `collect` with the
// number of the variation that it is for, or with -1 if it is for all.
void vary_dirk_step(System& system, Workspace& work, const Step& step,
                    std::vector<DirkVariation>& variations,
                    const std::function<void(int)>& collect);

}  // namespace etdweno::detail
