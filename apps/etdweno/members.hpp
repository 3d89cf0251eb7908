// Runs this command several times at once, each in a process of its own.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace etdweno::app {

struct Member {
  std::vector<std::string> words;  // the arguments, without the command's name
  std::filesystem::path messages;  // the file for its standard error
  std::optional<int> status{};     // exit status, or 128 + signal; none if never started
};

// Runs the members, `jobs` at a time with `threads` threads each. A request to stop is passed on to
// the running members, and no more are started.
void run_members(std::vector<Member>& members, int jobs, int threads,
                 const std::function<void(std::size_t done)>& after_one);

}  // namespace etdweno::app
