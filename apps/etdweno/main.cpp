#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <etdweno/version.hpp>
#include <iostream>

#include "commands.hpp"
#include "formula/names.hpp"
#include "io/case/bundled.hpp"
#include "io/case/document.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"
#include "portable/backend.hpp"
#include "runtime.hpp"

namespace etdweno::app {
namespace {

constexpr int run_failed = 1;
constexpr int bad_input = 2;

void describe(CLI::App& app, Arguments& arguments) {
  const auto with_case = [&](const char* name, const char* description) {
    CLI::App* command = app.add_subcommand(name, description);
    command->add_option("CASE", arguments.the_case, "A TOML file, or the name of a bundled case")
        ->required();
    command->add_option("--set", arguments.overrides, "Change a setting, as in --set time.end=2")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    return command;
  };
  const auto with_output = [&](CLI::App* command) {
    command->add_option("-o,--output", arguments.output, "The results folder; by default a new one")
        ->type_name("DIR");
    command->add_flag("--overwrite", arguments.overwrite, "Replace earlier results in that folder");
    return command;
  };
  CLI::App* run = with_output(with_case("run", "Solve a case"));
  run->add_option("--restart", arguments.restart, "Continue from a checkpoint")
      ->type_name("CHECKPOINT");
  run->add_flag("--log-steps", arguments.log_steps,
                "Write steps.csv, with a row for each attempt at a step");
  CLI::App* converge = with_output(with_case("converge", "Errors and orders on a series of grids"));
  converge->add_option("--cells", arguments.cells, "Cells along x, as in 20,40,80")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->required();
  converge->add_flag("--keep-steps", arguments.keep_steps,
                     "Keep time.step and time.tolerance the same on all grids");
  CLI::App* sweep = with_output(with_case("sweep", "Solve a case for each of several settings"));
  sweep
      ->add_option("--vary", arguments.variations,
                   "Values to try, as in --vary parameters.K=5,10,20")
      ->type_name("KEY=VALUES")
      ->allow_extra_args(false)
      ->required();
  sweep->add_option("-j,--jobs", arguments.jobs, "Runs at a time; by default one per core")
      ->check(CLI::PositiveNumber);
  sweep->add_option("--time-limit", arguments.time_limit, "Stop a run after so many seconds")
      ->type_name("SECONDS")
      ->check(CLI::PositiveNumber);
  for (CLI::App* command : {run, converge, sweep}) {
    command->add_flag("--json", arguments.json,
                      "Print the result as JSON, alone, on standard output");
    command->add_flag("-q,--quiet", arguments.quiet, "Print no progress");
  }
  with_case("check", "Read a case and report on it, without solving");
  app.add_subcommand("list", "List the bundled cases");
  app.add_subcommand("show", "Print a bundled case")
      ->add_option("NAME", arguments.the_case)
      ->required();
  app.add_subcommand("info", "Name the backend, versions and threads");
  app.add_subcommand("selftest", "Check known answers and time the kernels, for a bug report");
  CLI::App* paper = with_output(
      app.add_subcommand("paper", "Regenerate the tables and comparisons of Xu and Zhang's paper"));
  paper->add_flag("--quick", arguments.quick, "Only the cheap rows");
  paper->add_option("--only", arguments.only, "One part")
      ->check(CLI::IsMember({"errors", "timings", "comparisons"}));
  app.set_version_flag("--version", ETDWENO_VERSION);
  app.require_subcommand(1);
}

void list_cases() {
  for (const std::string& name : io::bundled_case_names()) {
    const io::Value document = io::parse_document(io::bundled_case(name).text, name);
    std::cout << fmt::format("{:34}{}\n", name, document.nearest("title").text);
  }
}

void print_info(Runtime& runtime) {
  const detail::Backend built = detail::describe_backend();
  std::cout << fmt::format(
      "etdweno   {}\nbackend   {}\nkokkos    {}\ncompiler  {}\nvectors   {} bits\nmpi       {}\n",
      ETDWENO_VERSION, built.name, built.kokkos_version, __VERSION__, built.vector_bits,
      Runtime::has_mpi() ? "yes" : "no");
  runtime.start_kokkos();
  std::cout << fmt::format("threads   {}\nranks     {}\n", detail::describe_backend().threads,
                           io::communicator_of(runtime.resources()).size());
}

int dispatch(const std::string& command, const Arguments& arguments, Runtime& runtime) {
  if (command == "list") {
    list_cases();
  } else if (command == "show") {
    std::cout << io::bundled_case(arguments.the_case).text;
  } else if (command == "info") {
    print_info(runtime);
  } else if (command == "selftest") {
    print_info(runtime);
    return selftest(arguments, runtime.resources());
  } else {
#ifdef ETDWENO_LACKS
    throw InputError("'" + command +
                     "' needs " ETDWENO_LACKS
                     ", which this build lacks. Install them "
                     "(on Debian, libhdf5-dev and libcairo2-dev), and build again");
#else
    std::signal(SIGPIPE, SIG_IGN);  // a reader that has left must not cost the run
    runtime.start_kokkos();
    const std::map<std::string, decltype(&run)> commands{
        {"run", run}, {"check", check}, {"converge", converge}, {"sweep", sweep}, {"paper", paper}};
    return commands.at(command)(arguments, runtime.resources());
#endif
  }
  return 0;
}

int parse_and_dispatch(int count, char** words, Runtime& runtime) {
  CLI::App app("Solves storage(u)_t + div f = div(diffusivity grad potential) + source.",
               "etdweno");
  Arguments arguments;
  describe(app, arguments);
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    if (count > 1 && app.get_subcommands().empty()) {
      throw InputError(std::string("unknown command '") + words[1] + "'" +
                       formula::suggestion(words[1], {"run", "sweep", "converge", "check", "list",
                                                      "show", "info", "selftest", "paper"}));
    }
    throw InputError(error.what() + std::string("; see etdweno --help"));
  }
  return dispatch(app.get_subcommands()[0]->get_name(), arguments, runtime);
}

// By the variables of the launchers of Open MPI, MPICH and Slurm.
bool is_one_of_several_ranks() {
  const auto several = [](const char* name) {
    const char* size = std::getenv(name);
    return size != nullptr && std::string_view(size) != "1";
  };
  return several("OMPI_COMM_WORLD_SIZE") || several("PMI_SIZE") || several("SLURM_STEP_NUM_TASKS");
}

int report_error(const std::string& message, int status) {
  std::cerr << "etdweno: " + io::printable(message) + "\n";
  return status;
}

}  // namespace
}  // namespace etdweno::app

int main(int count, char** words) {
  using namespace etdweno;        // NOLINT(google-build-using-namespace)
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit is then an ordinary failed write
  const std::string_view command = count > 1 ? words[1] : "";
  app::Runtime runtime(command == "--version" ||
                       (command == "sweep" && !app::is_one_of_several_ranks()));
  const bool speaks = io::communicator_of(runtime.resources()).rank() == 0;
  if (!speaks) {
    std::cout.setstate(std::ios::badbit);
    std::cerr.setstate(std::ios::badbit);
  }
  try {
    const int status = app::parse_and_dispatch(count, words, runtime);
    if (!speaks || std::cout.flush()) return status;
    return app::report_error("cannot write to standard output", app::run_failed);
  } catch (const InputError& error) {
    return app::report_error(error.what(), app::bad_input);
  } catch (const SolveError& error) {
    return app::report_error(error.what(), app::run_failed);
  } catch (const std::exception& error) {
    std::cerr.clear();  // only this process knows of it
    app::report_error(
        dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what(),
        app::run_failed);
    runtime.abort_others();
    return app::run_failed;
  }
}
