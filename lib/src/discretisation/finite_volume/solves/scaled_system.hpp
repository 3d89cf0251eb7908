// An exponential step of several fields. A Krylov space mixes the fields, so each is counted in a
// unit of its own: the power of two below its tolerance, which rounds nothing.
#pragma once

#include "discretisation/finite_volume/system.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

// From a system that has been prepared. A solve may err by these amounts in each field.
void take_scaled_step(Integrator scheme, FiniteVolumeSystem& system, Workspace& work,
                      const Step& step, const std::vector<double>& tolerances);

}  // namespace etdweno::detail
