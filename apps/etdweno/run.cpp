// etdweno run and etdweno check.
#include <fmt/format.h>

#include <csignal>
#include <iostream>

#include "io/checkpoint.hpp"
#include "io/results.hpp"
#include "io/text.hpp"
#include "preparation.hpp"
#include "progress.hpp"
#include "summary.hpp"

namespace etdweno::app {
namespace {

namespace fs = std::filesystem;

// Without chosen times, snapshots are taken as the steps pass each tenth of the run, so that they
// change nothing in it. A larger grid than this gets only the first and the last.
constexpr int default_snapshots = 10;
constexpr std::int64_t most_cells_for_default_snapshots = 1 << 22;

volatile std::sig_atomic_t stop_requested = 0;

// A second SIGINT or SIGTERM ends the process at once. A closing terminal may send two of SIGHUP.
void stop_on_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  struct sigaction before {};
  sigaction(SIGHUP, nullptr, &before);
  if (before.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // else under nohup
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool passes_default_time(const io::Case& the_case, double before, double after) {
  const Problem& problem = the_case.problem;
  if (the_case.output.times_chosen ||
      io::whole_block(problem.grid).size() > most_cells_for_default_snapshots)
    return false;
  const auto part = [&](double t) {
    return std::floor(default_snapshots * (t - problem.start) / (problem.end - problem.start) +
                      1e-9);
  };
  return part(after) > part(before);
}

// If the solver fails or a signal stops it, the outcome says so.
void advance(const io::Case& the_case, Solver& solver, io::Results& results,
             const io::Communicator& communicator, bool quiet, Outcome& outcome) {
  const std::vector<double>& times = the_case.output.times;
  const double end = the_case.problem.end;
  Progress progress(solver.time(), end, quiet);
  Stopwatch since_checkpoint;
  // A run may have stopped because it could not write this very snapshot.
  if (results.record.snapshot_times.empty() || solver.time() == end ||
      std::binary_search(times.begin(), times.end(), solver.time()))
    results.snapshot(solver);
  while (solver.time() < end) {
    const double before = solver.time();
    const auto next = std::upper_bound(times.begin(), times.end(), before);
    const double limit = next == times.end() ? end : *next;
    try {
      const Stopwatch stepping;
      solver.step(limit);
      results.record.seconds += stepping.seconds();
    } catch (const SolveError& failure) {
      outcome.status = "failed";
      outcome.message = failure.what();
      return;
    }
    results.record.note_step(solver);
    if (solver.time() == limit || passes_default_time(the_case, before, solver.time()))
      results.snapshot(solver);
    progress.update(solver);

    std::array<int, 2> requests{
        stop_requested, since_checkpoint.seconds() >= the_case.output.checkpoint_seconds ? 1 : 0};
    communicator.max(requests.data(), 2);
    if (requests[0] != 0 && solver.time() < end) {
      outcome.status = "interrupted";
      outcome.message = fmt::format("interrupted at t = {:.7g}", solver.time());
      return;
    }
    if (requests[1] != 0) {
      results.checkpoint(solver);
      since_checkpoint = {};
    }
  }
}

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

// Once a checkpoint is safe, a failed write says how to go on from it.
template <class Write>
void write_or_point_to(const std::string& checkpoint, const Write& write) {
  try {
    write();
  } catch (const SolveError& failure) {
    throw SolveError(failure.what() + ("; mend that, and continue with --restart " + checkpoint));
  }
}

}  // namespace

int run(const Arguments& arguments, const Resources& resources) {
  const io::Communicator& communicator = io::communicator_of(resources);
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  Solver solver = start(the_case, resources);
  Outcome outcome;
  outcome.status = "solved";
  outcome.ranks = communicator.size();
  Folder folder;
  io::Results results = open_results(arguments, the_case, solver, resources, folder);
  outcome.folder = folder.path;
  const std::string checkpoint = (folder.path / "checkpoint.h5").string();
  stop_on_signals();

  std::exception_ptr failed_write;
  try {
    advance(the_case, solver, results, communicator, arguments.quiet, outcome);
  } catch (const SolveError&) {
    failed_write = std::current_exception();
  }
  results.last_checkpoint(solver);
  write_or_point_to(checkpoint, [&] {
    if (failed_write) std::rethrow_exception(failed_write);
    if (outcome.status == "failed") results.snapshot(solver);
  });
  std::exception_ptr faulty_exact;  // reported only once the results are safe
  try {
    if (the_case.exact) outcome.errors = the_case.errors_of(solver);
  } catch (const InputError&) {
    faulty_exact = std::current_exception();
  }
  outcome.seconds = results.record.seconds;
  const std::string summary = summary_json(the_case, solver, outcome);
  write_or_point_to(checkpoint, [&] { results.finish(solver, summary); });

  if (arguments.json) std::cout << summary;
  if (!arguments.quiet) std::cerr << summary_text(the_case, solver, outcome);
  print_warnings(the_case.all_warnings(solver));
  if (outcome.status == "failed")
    throw SolveError(outcome.message + ". The last good state is in " + checkpoint);
  if (outcome.status == "interrupted")
    throw SolveError(outcome.message + "; continue with --restart " + checkpoint);
  if (faulty_exact) std::rethrow_exception(faulty_exact);
  return 0;
}

int check(const Arguments& arguments, const Resources& resources) {
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  const Solver solver = start(the_case, resources);
  const Problem& problem = the_case.problem;
  const Statistics& statistics = solver.statistics();
  std::cout << fmt::format(
      "{}: ok\n  grid     {} cells, about {} of memory\n  time     {:.7g} to {:.7g}, by {}, order "
      "{} in space\n"
      "  initial  u from {:.9g} to {:.9g}, mass {:.9g}\n",
      the_case.name, fmt::join(problem.grid.cells, " x "),
      describe_bytes(memory_estimate(problem, the_case.options)), problem.start, problem.end,
      name(the_case.options.integrator), the_case.options.order, statistics.min, statistics.max,
      statistics.mass.initial);
  print_warnings(the_case.all_warnings(solver));
  return 0;
}

}  // namespace etdweno::app
