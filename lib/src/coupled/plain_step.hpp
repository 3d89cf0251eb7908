// Several fields as the explicit and exponential integrators take them. A Krylov space mixes the
// fields, so for those each is counted in a unit of its own: a power of two, which rounds nothing.
#pragma once

#include "coupled/coupled_system.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

// From a system that has been prepared. A solve may err by these amounts in each field.
void take_plain_step(Integrator scheme, CoupledSystem& system, Workspace& work, const Step& step,
                     const std::vector<double>& tolerances);

}  // namespace etdweno::detail
