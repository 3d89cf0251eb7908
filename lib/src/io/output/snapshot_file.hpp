// The names of the snapshots.
#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <string>

namespace etdweno::io {

// Relative to the results folder.
inline std::filesystem::path snapshot_file(int digits, std::size_t number,
                                           const std::string& extension) {
  return fmt::format("snapshots/u_{:0{}}{}", number, digits, extension);
}

}  // namespace etdweno::io
