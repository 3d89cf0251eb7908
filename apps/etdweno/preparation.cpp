#include "preparation.hpp"

#include <iostream>

#include "io/case/frozen_inputs.hpp"
#include "io/fields/field_files.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"
#include "io/output/checkpoint.hpp"
#include "solver/places_read.hpp"

namespace etdweno::app {

io::Case load(const std::string& file_or_name, const std::vector<std::string>& overrides,
              const Resources& resources) {
  io::Files files{{}, io::open_variable};
  if (const char* frozen = std::getenv(io::frozen_inputs_variable)) files.frozen = frozen;
  files.keep_own_part = [resources](formula::Datum& field, const Grid& grid) {
    // A line is small, and its pictures evaluate formulas all along it.
    if (io::communicator_of(resources).size() == 1 || grid.cells.size() == 1) return;
    Problem on_grid;
    on_grid.grid = grid;
    field.keep_only(detail::places_read(grid, local_block(on_grid, resources)),
                    io::checksum_of(field));
  };
  io::Case the_case;
  io::together(io::communicator_of(resources),
               [&] { the_case = io::load_case(file_or_name, overrides, files); });
  if (the_case.output.netcdf && !io::lack_of_netcdf().empty())
    the_case.fail(InputError(io::lack_of_netcdf(), "output.formats"));
  return the_case;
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
