// What the commands do before they solve. All of it is collective.
#pragma once

#include "commands.hpp"
#include "io/case/case.hpp"
#include "io/formats/folder.hpp"

namespace etdweno::app {

io::Case load(const std::string& file_or_name, const std::vector<std::string>& overrides,
              const Resources& resources);

struct Folder {
  std::filesystem::path path;
  std::unique_ptr<io::FolderLock> lock;  // on the first process
};

// Refuses a folder in which another run is writing.
Folder lock_folder(const std::filesystem::path& path, const Resources& resources);

// --output, or else an unused folder named after `stem`. Refuses a folder that is `taken`, unless
// --overwrite was given.
Folder choose_folder(const Arguments& arguments, const std::string& stem,
                     bool (*taken)(const std::filesystem::path&), const Resources& resources);

// On standard error, also with --quiet.
void print_warnings(const std::vector<std::string>& warnings);

}  // namespace etdweno::app
