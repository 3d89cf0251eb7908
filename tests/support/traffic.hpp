// Counts what a GPU would pay for besides arithmetic, through Kokkos Tools.
#pragma once

#include <Kokkos_Core.hpp>
#include <set>

#include "support/cases.hpp"

namespace etdweno::test {

namespace tools = Kokkos::Tools::Experimental;

struct Traffic {
  std::int64_t launches = 0, fences = 0, copies = 0, allocations = 0;
  std::int64_t bytes = 0;  // of all copies, also of those within the device
  std::int64_t evaluations = 0, products = 0;
  std::set<std::string> labels;
};
inline Traffic traffic;

inline void count_launch(const char* label, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
  ++traffic.launches;
  traffic.labels.insert(label);
}

inline void listen(bool on) {
  using Handle = Kokkos::Tools::SpaceHandle;
  tools::set_begin_parallel_for_callback(on ? count_launch : nullptr);
  tools::set_begin_parallel_reduce_callback(on ? count_launch : nullptr);
  tools::set_begin_parallel_scan_callback(on ? count_launch : nullptr);
  const auto count_fence = +[](const char* label, std::uint32_t, std::uint64_t*) {
    // Recent versions also report those that they put around each kernel for a tool's sake.
    if (std::string(label).find("Kokkos::") != 0) ++traffic.fences;
  };
  const auto count_copy =
      +[](Handle, const char*, const void*, Handle, const char*, const void*, std::uint64_t bytes) {
        ++traffic.copies;
        traffic.bytes += static_cast<std::int64_t>(bytes);
      };
  const auto count_allocation =
      +[](Handle, const char*, const void*, std::uint64_t) { ++traffic.allocations; };
  tools::set_begin_fence_callback(on ? count_fence : nullptr);
  tools::set_begin_deep_copy_callback(on ? count_copy : nullptr);
  tools::set_allocate_data_callback(on ? count_allocation : nullptr);
}

inline Solver in_device_shape(const io::Case& the_case) {
  const bool was_set = std::getenv("ETDWENO_LOOP_SHAPE") != nullptr;
  setenv("ETDWENO_LOOP_SHAPE", "device", 0);
  Solver solver = the_case.make_solver();
  if (!was_set) unsetenv("ETDWENO_LOOP_SHAPE");
  return solver;
}

template <class Work>
Traffic traffic_of(const Work& work) {
  traffic = {};
  listen(true);
  work();
  listen(false);
  return traffic;
}

}  // namespace etdweno::test
