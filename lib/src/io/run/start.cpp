// Makes a case's solver, if it fits in memory.
#include <fmt/format.h>

#include "io/formats/collective.hpp"
#include "io/run/run_loop.hpp"
#include "portable/backend.hpp"
#include "portable/process/memory_limits.hpp"

namespace etdweno::io {
namespace {
detail::MemoryLimit memory_of_this_process(const Communicator& communicator) {
  const int on_node = communicator.processes_on_node();
  const double on_device = detail::free_device_memory();
  if (on_device == 0) return detail::host_memory_per_process(on_node);
  return {on_device / detail::processes_on_device(communicator.rank_on_node(), on_node,
                                                  detail::device_count()),
          "the GPU's free memory"};
}

}  // namespace
std::string describe_bytes(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.3g} MB", bytes / 1e6)
                     : fmt::format("{:.4g} GB", bytes / 1e9);
}

Solver start_solver(const Case& the_case, const Resources& resources) {
  const Communicator& communicator = communicator_of(resources);
  together(communicator, [&] {
    const double needed = memory_estimate(the_case.problem, the_case.options) / communicator.size();
    const detail::MemoryLimit available = memory_of_this_process(communicator);
    if (needed <= available.bytes) return;
    the_case.fail(InputError(
        fmt::format("this grid needs about {} of memory{}, and {} allows {}; use fewer cells, more "
                    "nodes, or the rkc integrator, which needs a third as much",
                    describe_bytes(needed), communicator.size() > 1 ? " in each process" : "",
                    available.cause, describe_bytes(available.bytes)),
        "grid.cells"));
  });
  return the_case.make_solver(resources);
}

}  // namespace etdweno::io
