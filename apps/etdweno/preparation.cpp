#include "preparation.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <iostream>

#include "formats/collective.hpp"
#include "formats/text.hpp"
#include "portable/backend.hpp"

namespace etdweno::app {
namespace {

// The least of the machine's memory and the limits of the container and the shell.
double host_memory() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  for (const char* file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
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
               [&] { the_case = io::load_case(file_or_name, overrides); });
  return the_case;
}

Solver start(const io::Case& the_case, const Resources& resources) {
  const io::Communicator& communicator = io::communicator_of(resources);
  io::together(communicator, [&] {
    const double device = detail::device_memory();
    const double needed = memory_estimate(the_case.problem, the_case.options) /
                          communicator.size() * (device > 0 ? 1 : communicator.processes_on_node());
    const double available = device > 0 ? device : host_memory();
    if (needed <= available) return;
    the_case.fail(InputError(
        fmt::format("this grid needs about {} of memory, and there are {}; use fewer cells, more "
                    "nodes, or the rkc integrator, which needs a third as much",
                    describe_bytes(needed), describe_bytes(available)),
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
