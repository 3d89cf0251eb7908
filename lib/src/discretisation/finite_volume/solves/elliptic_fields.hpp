// Fields with no storage, which must solve F = 0 at every instant.
#pragma once

#include "discretisation/finite_volume/system.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

// Solves for the elliptic fields in u, and leaves the others as they are. The system has been
// prepared at (t, u), and `ranges` are those that it was prepared with. Throws StepFailure.
void settle_elliptic_fields(FiniteVolumeSystem& system, Workspace& work, double t, double* u,
                            const std::vector<Ranges>& ranges, double duration);

// Whether no constant can be added to this field's solution. If one can at its guess in u alone,
// the guess is moved.
bool has_unique_solution(FiniteVolumeSystem& system, Workspace& work,
                         const FiniteVolumeField& field, double t, double* u);

}  // namespace etdweno::detail
