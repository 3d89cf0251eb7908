// How much memory one process may count on.
#pragma once

#include <filesystem>
#include <string>

namespace etdweno::detail {

struct MemoryLimit {
  double bytes;
  std::string cause;
};

// The least limit of this process's control group and of all that hold it, as the files under
// `root` give them. Infinite if there is none.
double control_group_limit(const std::filesystem::path& root = "/");

// The least of the limits. The memory of the machine and of the control groups is divided among the
// node's processes, and the shell's limits hold for each.
MemoryLimit host_memory_per_process(int processes_on_node);

// Processes take the GPUs that they see in turn. If they see only one, each may have been given its
// own.
inline int device_of(int rank_on_node, int devices) { return rank_on_node % devices; }
inline int processes_on_device(int rank_on_node, int processes_on_node, int devices) {
  if (devices == 1) return 1;
  return (processes_on_node - device_of(rank_on_node, devices) + devices - 1) / devices;
}

}  // namespace etdweno::detail
