// Small problems with exact solutions, which between them launch every family of kernels.
#pragma once

#include <etdweno/resources.hpp>
#include <string>
#include <vector>

namespace etdweno::app {

// Solves each in 1 to 3 dimensions, prints tables of the errors, and returns the causes of
// failures.
std::vector<std::string> check_known_answers(const Resources& resources);

}  // namespace etdweno::app
