// Matching the names that people type.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace etdweno::formula {

std::string lower_case(std::string_view text);

// "; did you mean 'x'?" for the nearest of the known names, or else a list of them.
std::string suggestion(std::string_view name, const std::vector<std::string>& known);

// The same for a name that is called. A built-in function is offered only for jumbled letters:
// sqr and acosh are near to functions that mean something else.
std::string suggestion_of_function(std::string_view name, std::vector<std::string> own,
                                   const std::vector<std::string>& built_in);

}  // namespace etdweno::formula
