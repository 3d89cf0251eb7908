#include "preparation.hpp"

#include <fmt/format.h>

#include <iostream>

#include "formats/collective.hpp"
#include "formats/text.hpp"
#include "portable/backend.hpp"
#include "portable/memory_limits.hpp"
#include "run/hdf5_field.hpp"

namespace etdweno::app {
namespace {

detail::MemoryLimit memory_of_this_process(const io::Communicator& communicator) {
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

io::Case load(const std::string& file_or_name, const std::vector<std::string>& overrides,
              const Resources& resources) {
  io::Case the_case;
  io::together(io::communicator_of(resources),
               [&] { the_case = io::load_case(file_or_name, overrides, io::read_hdf5_array); });
  return the_case;
}

Solver start(const io::Case& the_case, const Resources& resources) {
  const io::Communicator& communicator = io::communicator_of(resources);
  io::together(communicator, [&] {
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

Folder lock_folder(const std::filesystem::path& path, const Resources& resources) {
  Folder folder{path, nullptr};
  io::on_root(io::communicator_of(resources),
              [&] { folder.lock = std::make_unique<io::FolderLock>(path); });
  return folder;
}

Folder choose_folder(const Arguments& arguments, const std::string& stem,
                     bool (*taken)(const std::filesystem::path&), const Resources& resources) {
  const io::Communicator& communicator = io::communicator_of(resources);
  std::string name = arguments.output;
  io::on_root(communicator, [&] {
    if (name.empty()) name = arguments.overwrite ? stem : io::make_unused_folder(stem).string();
  });
  communicator.broadcast(name, 0);
  Folder folder = lock_folder(name, resources);
  io::on_root(communicator, [&] {
    if (!arguments.overwrite && taken(name)) {
      throw InputError(
          name +
          " holds earlier results; choose another --output, or replace them with --overwrite");
    }
    io::require_writable(name);
  });
  return folder;
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings)
    std::cerr << "etdweno: warning: " + io::printable(warning) + "\n";
}

}  // namespace etdweno::app
