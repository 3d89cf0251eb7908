// Matching the names that people type.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etdweno::formula {

std::string lower_case(std::string_view text);

// "; did you mean 'x'?" for the nearest of the known names, or else a list of them.
std::string suggestion(std::string_view name, const std::vector<std::string>& known);

}  // namespace etdweno::formula
