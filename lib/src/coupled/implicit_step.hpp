// The implicit steps of several fields.
#pragma once

#include "coupled/coupled_newton.hpp"
#include "medium_time/storage_stages.hpp"

namespace etdweno::detail {

// As take_storage_step, with a goal for each field.
void take_coupled_step(ImplicitOrder order, CoupledSystem& system, Workspace& work,
                       const Step& step, const double* stored, const std::vector<NewtonGoal>& goals,
                       bool stubborn, double* level_error);

// Solves for the elliptic fields in u, and leaves the others as they are. The system has been
// prepared at (t, u). Throws StepFailure.
void settle_elliptic_fields(CoupledSystem& system, Workspace& work, double t, double* u,
                            const std::vector<NewtonGoal>& goals, double duration);

// Throws InputError for an elliptic field to which any constant could be added. If that is so at
// its guess in u alone, the guess is moved.
void require_unique_solutions(CoupledSystem& system, Workspace& work, double t, double* u);

}  // namespace etdweno::detail
