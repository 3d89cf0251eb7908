// An implicit step of a medium with one field, with its estimate.
#pragma once

#include "medium_time/newton.hpp"
#include "medium_time/storage_stages.hpp"

namespace etdweno::detail {

// `stored` is the storage at step.u. The estimate, if one is wanted, is of the error in u.
// `level_error` then receives that in the storage's levels. If `stubborn` it leaves out stiff
// modes. Throws StepFailure.
void take_storage_step(ImplicitOrder order, MediumSystem& system, Workspace& work, const Step& step,
                       const double* stored, const NewtonGoal& goal, bool stubborn,
                       double* level_error);

}  // namespace etdweno::detail
