// Corrects a step's result, so that it keeps the bounds and its mass agrees with the ledger.
#pragma once

#include "integrators/stepper.hpp"
#include "medium_time/medium_system.hpp"
#include "medium_time/storage_keeper.hpp"

namespace etdweno::detail {

// Works on step.next. `stored` is the storage at step.u. `owed` is mass that earlier steps could
// not place, which this one does if it is little. The workspace's vectors are overwritten.
Conserved conserve(MediumSystem& system, Workspace& work, const Step& step, const double* stored,
                   const Bounds& bounds, double owed);

}  // namespace etdweno::detail
