// Finds the levels that a field must not pass, because some term is not finite there.
#pragma once

#include "discretisation/finite_volume/system.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

// Tries zero, one and the bounds, where the field's data lie to one side of them. The other fields
// are as in u.
Limits find_limits(FiniteVolumeSystem& system, Workspace& work, const FiniteVolumeField& field,
                   Span data, double t, const double* u);

}  // namespace etdweno::detail
