// etdweno run and etdweno check.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>

#include "io/formats/text.hpp"
#include "io/output/checkpoint.hpp"
#include "io/output/results.hpp"
#include "io/run/run_loop.hpp"
#include "preparation.hpp"
#include "progress.hpp"
#include "signals.hpp"

namespace etdweno::app {
namespace {

namespace fs = std::filesystem;

io::Results open_results(const Arguments& arguments, const io::Case& the_case, Solver& solver,
                         const Resources& resources, Folder& folder) {
  const io::Communicator& communicator = io::communicator_of(resources);
  const std::string checksum = io::initial_checksum(the_case, communicator);
  io::Record record;
  bool continuing = false;
  if (!arguments.restart.empty()) {
    std::error_code ignored;
    fs::path checkpoint = arguments.restart;
    if (is_directory(checkpoint, ignored)) checkpoint /= "checkpoint.h5";
    record = io::restore_checkpoint(checkpoint, the_case, checksum, solver, communicator);
    folder.path = checkpoint.has_parent_path() ? checkpoint.parent_path() : ".";
    // A copy of a checkpoint that was put elsewhere has no claim on the results next to it.
    continuing = communicator.any(
        checkpoint.filename() == "checkpoint.h5" &&
        (arguments.output.empty() || equivalent(folder.path, arguments.output, ignored)));
  }
  folder = continuing
               ? lock_folder(folder.path, resources)
               : choose_folder(arguments, the_case.name + "-results", io::holds_results, resources);
  return {folder.path, the_case, checksum, std::move(record), continuing, communicator};
}

// Only a signal that comes after the solve stops this.
bool draw_remaining(const io::Results& results, bool quiet) {
  Progress progress(0, 1, quiet);
  const int before = stop_requests();
  return results.draw_remaining([&](std::size_t done, std::size_t all) {
    progress.count("pictures", done, all);
    return stop_requests() > before;
  });
}

}  // namespace

int run(const Arguments& arguments, const Resources& resources) {
  stop_with_sweep();
  const io::Communicator& communicator = io::communicator_of(resources);
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  Solver solver = io::start_solver(the_case, resources);
  Folder folder;
  io::Results results = open_results(arguments, the_case, solver, resources, folder);
  const std::string checkpoint = (folder.path / "checkpoint.h5").string();
  if (arguments.log_steps) results.log_steps(solver);
  if (!results.lack_of_room().empty()) print_warnings({results.lack_of_room()});
  stop_on_signals();

  const auto [outcome, summary, faulty_exact] = [&] {
    Progress progress(solver.time(), the_case.problem.end, arguments.quiet);
    return io::run_to_end(the_case, solver, results, communicator, [&](const Solver& stepped) {
      progress.update(stepped);
      return stop_requests() > 0;
    });
  }();

  const bool drawn = draw_remaining(results, arguments.quiet);
  if (arguments.json) std::cout << summary;
  if (!arguments.quiet) std::cerr << summary_text(the_case, solver, outcome);
  print_warnings(outcome.warnings);
  if (outcome.status == "failed")
    throw SolveError(outcome.message + ". The last good state is in " + checkpoint);
  if (outcome.status == "interrupted")
    throw SolveError(outcome.message + "; continue with --restart " + checkpoint);
  if (!drawn)
    throw SolveError(
        "solved, but interrupted while drawing the snapshots; finish them with --restart " +
        checkpoint);
  if (faulty_exact) std::rethrow_exception(faulty_exact);
  return 0;
}

int check(const Arguments& arguments, const Resources& resources) {
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  const Solver solver = io::start_solver(the_case, resources);
  const Problem& problem = the_case.problem;

  std::cout << fmt::format(
      "{}: ok\n  grid     {} cells, about {} of memory\n  time     {:.7g} to {}, by {}\n  space    "
      "{}, order {}\n",
      the_case.name, fmt::join(problem.grid.cells, " x "),
      io::describe_bytes(io::memory_estimate(the_case)), problem.start,
      std::isinf(problem.end) ? "the steady state" : fmt::format("{:.7g}", problem.end),
      name(the_case.options.integrator), solver.statistics().scheme, the_case.options.order);
  for (const FieldStatistics& field : the_case.statistics_of(solver))
    std::cout << fmt::format("  initial  {} from {:.9g} to {:.9g}, mass {:.9g}\n",
                             the_case.has_fields() ? field.name : "u", field.min, field.max,
                             field.mass.initial);
  print_warnings(the_case.all_warnings(solver));
  return 0;
}

}  // namespace etdweno::app
