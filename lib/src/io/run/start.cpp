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

double memory_estimate(const Case& the_case) {
  auto doubles = static_cast<double>(history_rows(the_case) * history_width(the_case));
  for (const auto& [name, datum] : the_case.data)
    doubles += 2 * static_cast<double>(datum->numbers_held());  // on the host and the device
  // A variation has no solves of its own, and the grids of an error estimate are coarser.
  const double solvers =
      1 + 0.6 * static_cast<double>(the_case.output.derivatives.size()) +
      (the_case.options.estimate_error ? 2.5 / (1 << dimension_of(the_case.problem.grid)) : 0);
  return solvers * memory_estimate(the_case.problem, the_case.options) + sizeof(double) * doubles;
}

Solver start_solver(const Case& the_case, const Resources& resources) {
  const Communicator& communicator = communicator_of(resources);
  together(communicator, [&] {
    const double needed = memory_estimate(the_case) / communicator.size();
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
