// etdweno sweep.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <csignal>
#include <iostream>
#include <thread>
#include <utility>

#include "commands.hpp"
#include "io/case/frozen_inputs.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"
#include "portable/backend.hpp"
#include "portable/process/cores.hpp"
#include "preparation.hpp"
#include "progress.hpp"
#include "signals.hpp"
#include "sweep_table.hpp"

namespace etdweno::app {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_members = 100000;
constexpr std::uintmax_t longest_record = 1 << 26;
// It describes a sweep for as long as a member has still to end.
constexpr const char* unfinished_file = "unfinished.txt";
constexpr const char* inputs_folder = "sweep-inputs";

// "k=1,max(2, 3)" gives "k=1" and "k=max(2, 3)".
Assignments assignments_of(const std::string& variation) {
  const std::size_t equals = variation.find('=');
  Assignments all;
  std::string value;
  int depth = 0;
  for (const char c : variation.substr(equals + 1) + ",") {
    if (c == '(' || c == '[' || c == '{') ++depth;
    if (c == ')' || c == ']' || c == '}') --depth;
    if (c != ',' || depth != 0) {
      value += c;
    } else if (!io::trimmed(value).empty()) {
      all.push_back(variation.substr(0, equals + 1) + std::exchange(value, {}));
    }
  }
  if (equals == std::string::npos || all.empty() || depth != 0)
    throw InputError("--vary " + variation.substr(0, 80) +
                     ": write KEY=VALUE,VALUE, such as parameters.K=5,10,20");
  return all;
}

// The last key changes fastest.
std::vector<Assignments> combinations_of(const std::vector<std::string>& variations) {
  std::vector<Assignments> all(1);
  for (const std::string& variation : variations) {
    const Assignments choices = assignments_of(variation);
    if (all.size() * choices.size() > most_members)
      throw InputError(fmt::format(
          "--vary {}: this makes {} members, and a sweep may have at most {} members",
          variation.substr(0, variation.find('=')), all.size() * choices.size(), most_members));
    std::vector<Assignments> longer;
    for (const Assignments& start : all) {
      for (const std::string& choice : choices) longer.emplace_back(start).push_back(choice);
    }
    all = std::move(longer);
  }
  return all;
}

Assignments both(Assignments first, const Assignments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// A fault that all members have is bad input, not a failed member.
std::string name_of_case(const Arguments& arguments, const std::vector<Assignments>& combinations,
                         const Resources& resources) {
  std::string first_fault;
  for (const Assignments& own : combinations) {
    try {
      return load(arguments.the_case, both(arguments.overrides, own), resources).name;
    } catch (const InputError& error) {
      if (first_fault.empty()) first_fault = error.what();
    }
  }
  throw InputError(first_fault);
}

// One run of a sweep in its folder. Each member that has ended for good leaves its row there.
class Sweep final : public Members {
 public:
  Sweep(const Arguments& arguments, const std::vector<Assignments>& combinations, fs::path folder,
        bool continues)
      : arguments_(arguments),
        combinations_(combinations),
        folder_(std::move(folder)),
        continues_(continues),
        progress_(0, 1, arguments.quiet) {
    std::error_code ignored;
    for (std::size_t n = 0; n < combinations.size(); ++n) {
      const fs::path kept = place(n) / "row.json";
      if (!continues) remove(kept, ignored);
      if (exists(kept, ignored))
        rows.push_back(Json::parse(io::read_text(kept, longest_record), nullptr, false));
      if (rows.size() > n && rows[n].is_object() && rows[n].contains("status")) continue;
      rows[n] = row_with_status(place(n), combinations[n], "not run");
      waiting.push_back(n);
    }
    done_ = combinations.size() - waiting.size();
  }

  Launch launch(std::size_t n) override {
    io::require_writable(place(n));
    std::error_code ignored;
    Launch member{{"run", "--quiet", "--output", place(n).string()}, place(n) / "messages.txt"};
    if (continues_) wait_for_earlier_run(n);
    const fs::path checkpoint = place(n) / "checkpoint.h5";
    // A checkpoint may be left from what --overwrite replaced, unless this sweep has been here.
    if (continues_ && exists(checkpoint, ignored) && exists(started(n), ignored)) {
      member.words.insert(member.words.end(), {"--restart", checkpoint.string()});
    } else if (arguments_.overwrite || continues_) {
      remove(checkpoint, ignored);
      member.words.emplace_back("--overwrite");
    }
    io::require_writable(started(n).parent_path());
    io::write_file(started(n), "");
    for (const std::string& assignment : both(arguments_.overrides, combinations_[n]))
      member.words.insert(member.words.end(), {"--set", assignment});
    member.words.insert(member.words.end(), {"--", arguments_.the_case});
    rows[n]["status"] = "running";
    table_is_behind_ = true;
    return member;
  }
  void ended(std::size_t n, Ending ending) override {
    const Json& row = rows[n] = row_of_ended(place(n), combinations_[n], ending);
    const bool goes_on = row["status"] == "interrupted" || row["status"] == "timed out" ||
                         row.value("message", "").find("same sweep again") != std::string::npos ||
                         ending.status == 128 + SIGKILL;
    if (!goes_on) io::write_file(place(n) / "row.json", row.dump());
    done_ += goes_on ? 0 : 1;
    table_is_behind_ = true;
    idle();
  }
  void stalls(std::size_t n, double seconds) override {
    std::cerr << io::printable(fmt::format(
        "etdweno: with {}: member {} is still running after {:.0f} s, far longer than the others; "
        "--time-limit would stop it\n",
        fmt::join(combinations_[n], ", "), n, seconds));
  }
  // A long table is rewritten less often, so that this takes at most a tenth of the time.
  void idle() override {
    if (done_ > 0) progress_.count("runs", done_, rows.size());
    if (table_is_behind_ && since_written_.seconds() > 10 * seconds_to_write_) write_table();
  }

  void write_table() {
    const Stopwatch writing;
    io::write_file(folder_ / "sweep.csv", csv_of(rows));
    seconds_to_write_ = writing.seconds();
    since_written_ = {};
    table_is_behind_ = false;
  }
  bool is_finished() const { return done_ == rows.size(); }

  Json rows = Json::array();
  std::vector<std::size_t> waiting;

 private:
  fs::path place(std::size_t n) const {
    return folder_ / fmt::format("{:0{}}", n, std::to_string(combinations_.size() - 1).size());
  }
  fs::path started(std::size_t n) const {
    return folder_ / inputs_folder / "started" / std::to_string(n);
  }
  // A member of a sweep that was killed may still be writing its checkpoint.
  void wait_for_earlier_run(std::size_t n) const {
    constexpr int tries = 600;  // a minute
    for (int tried = 0; tried < tries && stop_requests() == 0; ++tried) {
      try {
        const io::FolderLock lock(place(n));
        return;
      } catch (const InputError&) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
    }
  }

  const Arguments& arguments_;
  const std::vector<Assignments>& combinations_;
  const fs::path folder_;
  const bool continues_;
  Progress progress_;
  std::size_t done_ = 0;
  bool table_is_behind_ = false;
  Stopwatch since_written_;
  double seconds_to_write_ = 0;
};

// What makes two sweeps the same, besides their files.
std::string description_of(const Arguments& arguments) {
  return io::printable(fmt::format("--set {}\n--vary {}\n",
                                   fmt::join(arguments.overrides, "\n--set "),
                                   fmt::join(arguments.variations, "\n--vary ")));
}

// The folder in which the same sweep is unfinished: that of --output, or else one of the default
// names. Empty if there is none.
fs::path unfinished_sweep(const Arguments& arguments, const std::string& stem,
                          const io::CaseInputs& inputs) {
  std::error_code ignored;
  fs::path folder = arguments.output.empty() ? stem : arguments.output;
  for (int next = 2; exists(folder, ignored); ++next) {
    if (exists(folder / unfinished_file, ignored) &&
        io::read_text(folder / unfinished_file, longest_record) == description_of(arguments) &&
        inputs.are_the_same_in(folder / inputs_folder))
      return folder;
    if (!arguments.output.empty()) break;
    folder = stem + "-" + std::to_string(next);
  }
  return {};
}

PoolSettings pool_for(const Arguments& arguments, std::size_t members, const fs::path& folder) {
  const int devices = detail::device_count();
  const int cores = devices > 0 ? devices : static_cast<int>(detail::usable_cores().size());
  const int jobs =
      std::clamp(static_cast<int>(members), 1, arguments.jobs > 0 ? arguments.jobs : cores);
  return {jobs, std::max(cores / jobs, 1), devices, arguments.time_limit, folder / inputs_folder};
}

void report(const Arguments& arguments, const std::vector<Assignments>& combinations,
            const Json& rows, const fs::path& table) {
  std::size_t solved = 0;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    solved += rows[n]["status"] == "solved" ? 1 : 0;
    if (const std::string message = rows[n].value("message", ""); !message.empty())
      std::cerr << io::printable(
          fmt::format("etdweno: with {}: {}\n", fmt::join(combinations[n], ", "), message));
  }
  if (arguments.json) std::cout << rows.dump(2) << '\n';
  const std::string tally =
      fmt::format("{} of {} runs solved; see {}", solved, rows.size(), table.string());
  if (solved < rows.size()) throw SolveError(tally);
  if (!arguments.quiet) std::cerr << io::printable(tally) << '\n';
}

}  // namespace

int sweep(const Arguments& arguments, const Resources& resources) {
  if (io::communicator_of(resources).size() > 1)
    throw InputError("sweep is not built for several MPI ranks; run it without mpirun");
  const std::vector<Assignments> combinations = combinations_of(arguments.variations);
  const std::string stem = name_of_case(arguments, combinations, resources) + "-sweep";
  std::vector<Assignments> all_settings{arguments.overrides};
  for (const std::string& variation : arguments.variations)
    all_settings.push_back(assignments_of(variation));
  const io::CaseInputs inputs(io::find_case(arguments.the_case), all_settings);

  const fs::path unfinished = unfinished_sweep(arguments, stem, inputs);
  const auto is_taken = [](const fs::path& path) { return exists(path / "sweep.csv"); };
  const Folder folder = unfinished.empty() ? choose_folder(arguments, stem, is_taken, resources)
                                           : lock_folder(unfinished, resources);
  stop_on_signals();
  std::error_code ignored;
  if (unfinished.empty()) {
    remove(folder.path / unfinished_file, ignored);
    remove_all(folder.path / inputs_folder / "started", ignored);
    inputs.copy_to(folder.path / inputs_folder);
  }
  Json rows;
  {
    Sweep members(arguments, combinations, folder.path, !unfinished.empty());
    io::write_file(folder.path / unfinished_file, description_of(arguments));
    members.write_table();
    run_members(members, members.waiting, pool_for(arguments, members.waiting.size(), folder.path));
    members.write_table();
    if (members.is_finished()) {
      remove(folder.path / unfinished_file, ignored);
      remove_all(folder.path / inputs_folder / "started", ignored);
    }
    rows = std::move(members.rows);
  }
  report(arguments, combinations, rows, folder.path / "sweep.csv");
  return 0;
}

}  // namespace etdweno::app
