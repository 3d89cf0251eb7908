// sweep.csv, and the rows that it is made of.
#pragma once

#include <nlohmann/json.hpp>

#include "members.hpp"

namespace etdweno::app {

using Json = nlohmann::ordered_json;
using Assignments = std::vector<std::string>;

// The row of a member that has no results yet.
Json row_with_status(const std::filesystem::path& folder, const Assignments& own,
                     const char* status);
// From the summary and the messages in its folder.
Json row_of_ended(const std::filesystem::path& folder, const Assignments& own,
                  Members::Ending ending);

std::string csv_of(const Json& rows);

}  // namespace etdweno::app
