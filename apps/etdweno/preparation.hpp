// What the commands do before they solve. All of it is collective.
#pragma once

#include "commands.hpp"
#include "io/case.hpp"

namespace etdweno::app {

io::Case load(const std::string& file_or_name, const std::vector<std::string>& overrides,
              const Resources& resources);

// Refuses a grid that does not fit in memory, before anything is allocated.
Solver start(const io::Case& the_case, const Resources& resources);

// --output, or else an unused folder named after `stem`. Refuses a folder that is `taken`, unless
// --overwrite was given.
std::filesystem::path choose_folder(const Arguments& arguments, const std::string& stem,
                                    bool (*taken)(const std::filesystem::path&),
                                    const Resources& resources);

std::string describe_bytes(double bytes);

}  // namespace etdweno::app
