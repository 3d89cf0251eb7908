#include "portable/process/memory_limits.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace etdweno::detail {

double control_group_limit(const std::filesystem::path& root) {
  double least = HUGE_VAL;
  const auto walk_up = [&](const char* mount, std::filesystem::path group, const char* file) {
    for (;; group = group.parent_path()) {
      if (double limit = 0; std::ifstream(root / mount / group / file) >> limit)
        least = std::min(least, limit);
      if (group.empty()) break;
    }
  };
  // Each line is number:controllers:path. Version 2 names no controllers.
  std::filesystem::path unified;
  std::filesystem::path memory;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t second = line.find(':', first);
    if (second == std::string::npos) continue;
    const std::string controllers = "," + line.substr(first, second - first) + ",";
    const auto path = std::filesystem::path(line.substr(second + 1)).relative_path();
    if (controllers == ",,") unified = path;
    if (controllers.find(",memory,") != std::string::npos) memory = path;
  }
  walk_up("sys/fs/cgroup", unified, "memory.max");
  walk_up("sys/fs/cgroup/memory", memory, "memory.limit_in_bytes");
  return least;
}

MemoryLimit host_memory_per_process(int processes_on_node) {
  const double machine =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  MemoryLimit least{machine / processes_on_node, "the machine"};
  if (const double group = control_group_limit(); group < machine)
    least = {group / processes_on_node, "the container or job"};
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && static_cast<double>(limit.rlim_cur) < least.bytes)
      least = {static_cast<double>(limit.rlim_cur), "ulimit"};
  }
  return least;
}

}  // namespace etdweno::detail
