// Runs this command several times at once, each in a process of its own.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace etdweno::app {

struct Member {
  std::vector<std::string> words;  // after the command's name
  std::filesystem::path messages;  // takes its standard error
  std::optional<int> status{};     // as a shell gives it; none if it never started
};

// Those that this process may run on.
int usable_cores();

// `jobs` at a time, with so many threads each. A request to stop is passed on to those that run,
// and no more are started.
void run_members(std::vector<Member>& members, int jobs, int threads,
                 const std::function<void(std::size_t done)>& after_one);

}  // namespace etdweno::app
