#include "portable/process/memory_limits.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <map>

namespace etdweno::detail {
namespace {

double limit_among(const std::map<std::string, std::string>& files) {
  const auto root =
      std::filesystem::path(testing::TempDir()) / ("groups-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const double limit = control_group_limit(root);
  std::filesystem::remove_all(root);
  return limit;
}

TEST(MemoryLimits, TheTightestOfNestedControlGroupsCounts) {
  EXPECT_EQ(limit_among({{"proc/self/cgroup", "0::/jobs/job7/step0\n"},
                         {"sys/fs/cgroup/jobs/memory.max", "9000\n"},
                         {"sys/fs/cgroup/jobs/job7/memory.max", "4000\n"},
                         {"sys/fs/cgroup/jobs/job8/memory.max", "1000\n"},
                         {"sys/fs/cgroup/jobs/job7/step0/memory.max", "max\n"}}),
            4000);
  EXPECT_EQ(limit_among({{"proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/a/b\n"},
                         {"sys/fs/cgroup/memory/a/memory.limit_in_bytes", "3000\n"},
                         {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000\n"}}),
            3000);
  // A container sees its own group as the root.
  EXPECT_EQ(
      limit_among({{"proc/self/cgroup", "0::/elsewhere\n"}, {"sys/fs/cgroup/memory.max", "2000"}}),
      2000);
  EXPECT_EQ(limit_among({}), HUGE_VAL);
}

TEST(MemoryLimits, ProcessesShareTheMachine) {
  EXPECT_EQ(host_memory_per_process(4000).bytes, host_memory_per_process(1000).bytes / 4);
}

TEST(MemoryLimits, ProcessesTakeTheGpusInTurn) {
  for (int devices = 2; devices < 9; ++devices) {
    for (int processes = 1; processes < 20; ++processes) {
      std::map<int, int> users;
      for (int rank = 0; rank < processes; ++rank) ++users[device_of(rank, devices)];
      EXPECT_EQ(users.size(), std::min(devices, processes));
      for (int rank = 0; rank < processes; ++rank)
        EXPECT_EQ(processes_on_device(rank, processes, devices), users[device_of(rank, devices)]);
    }
  }
}

}  // namespace
}  // namespace etdweno::detail
