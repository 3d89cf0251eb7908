// Which kernels a case spends its time in, and which benchmark times each. It listens through the
// Kokkos Tools interface, which waits for each kernel and so adds some microseconds to it.
#include <fmt/format.h>

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <map>

#include "bare_system.hpp"
#include "workload.hpp"

namespace etdweno::bench {
namespace {

struct Launches {
  std::int64_t count = 0;
  double seconds = 0;
};
using KernelTimes = std::map<std::string, Launches>;

// The callbacks take no context.
KernelTimes recorded;
Launches* running = nullptr;

void begin_kernel(const char* label, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
  running = &recorded[label];
  ++running->count;
  running->seconds -= now();
}

void end_kernel(std::uint64_t /*id*/) {
  Kokkos::fence();
  running->seconds += now();
}

void listen(bool on) {
  namespace tools = Kokkos::Tools::Experimental;
  tools::set_begin_parallel_for_callback(on ? begin_kernel : nullptr);
  tools::set_begin_parallel_reduce_callback(on ? begin_kernel : nullptr);
  tools::set_end_parallel_for_callback(on ? end_kernel : nullptr);
  tools::set_end_parallel_reduce_callback(on ? end_kernel : nullptr);
}

KernelTimes kernels_of(const std::function<void()>& work) {
  recorded.clear();
  work();
  return recorded;
}

// For each kernel, the family that launches it with the fewest others.
std::map<std::string, std::string> nearest_families(const std::vector<Family>& families,
                                                    int dimension) {
  std::map<std::string, std::string> names;
  std::map<std::string, std::size_t> fewest;
  for (const Family& family : families) {
    if (std::count(family.dimensions.begin(), family.dimensions.end(), dimension) == 0) continue;
    const int side = std::array{1024, 96, 24}.at(dimension - 1);
    const KernelTimes all = kernels_of(family.make({family.orders.back(), dimension, side}).launch);
    for (const auto& [label, launches] : all) {
      if (fewest.count(label) > 0 && fewest[label] <= all.size()) continue;
      fewest[label] = all.size();
      names[label] = family.name;
    }
  }
  return names;
}

}  // namespace

void print_profile(const io::Case& the_case, const std::vector<Family>& families) {
  listen(true);
  Solver solver = the_case.make_solver();
  const KernelTimes times = kernels_of([&] { solver.run(); });
  std::map<std::string, std::string> names =
      nearest_families(families, static_cast<int>(the_case.problem.grid.cells.size()));
  listen(false);

  std::vector<std::pair<std::string, Launches>> rows(times.begin(), times.end());
  std::sort(rows.begin(), rows.end(),
            [](const auto& a, const auto& b) { return a.second.seconds > b.second.seconds; });
  double total = 0;
  double covered = 0;
  for (const auto& row : rows) total += row.second.seconds;
  fmt::print("{:<44} {:>10} {:>7}  {}\n", "kernel", "launches", "time", "benchmark");
  for (const auto& [label, launches] : rows) {
    const double percent = 100 * launches.seconds / total;
    if (names.count(label) > 0) covered += percent;
    fmt::print("{:<44} {:>10} {:>5.1f} %  {}\n", label, launches.count, percent, names[label]);
  }
  fmt::print("The benchmarks launch the kernels behind {:.1f} % of {:.3g} s in kernels.\n", covered,
             total);
}

}  // namespace etdweno::bench
