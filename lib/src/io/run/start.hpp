// Makes a case's solver, if it fits in memory.
#pragma once

#include <string>

#include "io/case/case.hpp"

namespace etdweno::io {

// Refuses a grid that does not fit, before anything is allocated. Collective.
Solver start_solver(const Case& the_case, const Resources& resources);

std::string describe_bytes(double bytes);

}  // namespace etdweno::io
