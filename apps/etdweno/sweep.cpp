// etdweno sweep.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>
#include <utility>

#include "commands.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"
#include "members.hpp"
#include "portable/backend.hpp"
#include "portable/process/cores.hpp"
#include "preparation.hpp"
#include "progress.hpp"
#include "signals.hpp"

namespace etdweno::app {
namespace {

using Json = nlohmann::ordered_json;
using Assignments = std::vector<std::string>;

constexpr std::size_t most_members = 100000;
constexpr std::uintmax_t longest_summary = 1 << 26;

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
      throw InputError(fmt::format("a sweep may have at most {} members", most_members));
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

Json row_of(const Member& member, const Assignments& own) {
  const std::filesystem::path folder = member.messages.parent_path();
  Json row{{"member", folder.filename().string()}};
  for (const std::string& assignment : own)
    row[io::printable(assignment.substr(0, assignment.find('=')))] =
        io::printable(io::trimmed(assignment.substr(assignment.find('=') + 1)));
  row["status"] = !member.status ? "not run" : (member.status == 2 ? "refused" : "failed");
  if (!member.status) return row;
  if (*member.status < 2 && exists(folder / "summary.json")) {
    const Json summary = Json::parse(io::read_text(folder / "summary.json", longest_summary));
    if (member.status == 0 || summary["status"] != "solved") row["status"] = summary["status"];
    for (const char* key : {"time", "min", "max", "mass"}) row[key] = summary[key];
    if (summary.contains("until")) row["until_met"] = summary["until"]["met"];
    for (const char* group : {"probes", "integrals"}) {
      const Json watched = summary.value(group, Json::object());
      for (const auto& entry : watched.items())
        row[row.contains(entry.key()) ? group + ("." + entry.key()) : entry.key()] = entry.value();
    }
  }
  std::string messages = io::printable(io::read_text(member.messages, longest_summary));
  if (*member.status > 128) messages += fmt::format("ended by signal {}", *member.status - 128);
  io::replace_all(messages, "etdweno: ", "");
  io::replace_all(messages, "\n", " ");
  row["message"] = io::trimmed(messages);
  return row;
}

std::string csv_of(const Json& rows) {
  std::vector<std::string> columns;
  for (const Json& row : rows) {
    for (const auto& entry : row.items()) {
      if (entry.key() != "message" && std::count(columns.begin(), columns.end(), entry.key()) == 0)
        columns.push_back(entry.key());
    }
  }
  columns.emplace_back("message");
  std::string text = fmt::format("{}\n", fmt::join(columns, ","));
  for (const Json& row : rows) {
    for (const std::string& column : columns) {
      const Json value = row.value(column, Json(""));
      std::string cell = value.is_string() ? value.get<std::string>() : value.dump();
      io::replace_all(cell, "\"", "\"\"");
      text += (cell.find_first_of(",\"\n") == std::string::npos ? cell : '"' + cell + '"') +
              (&column == &columns.back() ? '\n' : ',');
    }
  }
  return text;
}

}  // namespace

int sweep(const Arguments& arguments, const Resources& resources) {
  if (io::communicator_of(resources).size() > 1)
    throw InputError("sweep is not built for several MPI ranks; run it without mpirun");
  const std::vector<Assignments> combinations = combinations_of(arguments.variations);
  const Folder folder = choose_folder(
      arguments, name_of_case(arguments, combinations, resources) + "-sweep",
      [](const std::filesystem::path& path) { return exists(path / "sweep.csv"); }, resources);

  std::vector<Member> members;
  for (const Assignments& own : combinations) {
    const std::filesystem::path place =
        folder.path /
        fmt::format("{:0{}}", members.size(), std::to_string(combinations.size() - 1).size());
    io::require_writable(place);
    Member& member = members.emplace_back(
        Member{{"run", "--quiet", "--output", place.string()}, place / "messages.txt"});
    if (arguments.overwrite) member.words.emplace_back("--overwrite");
    for (const std::string& assignment : both(arguments.overrides, own))
      member.words.insert(member.words.end(), {"--set", assignment});
    member.words.insert(member.words.end(), {"--", arguments.the_case});
  }
  const int cores =
      detail::device_count() > 0 ? 1 : static_cast<int>(detail::usable_cores().size());
  const int jobs =
      std::min(arguments.jobs > 0 ? arguments.jobs : cores, static_cast<int>(members.size()));
  stop_on_signals();
  {
    Progress progress(0, 1, arguments.quiet);
    run_members(members, jobs, std::max(cores / jobs, 1),
                [&](std::size_t done) { progress.count("runs", done, members.size()); });
  }

  Json rows = Json::array();
  std::size_t solved = 0;
  for (std::size_t n = 0; n < members.size(); ++n) {
    rows.push_back(row_of(members[n], combinations[n]));
    solved += members[n].status == 0 ? 1 : 0;
    if (const std::string message = rows.back().value("message", ""); !message.empty())
      std::cerr << io::printable(
          fmt::format("etdweno: with {}: {}\n", fmt::join(combinations[n], ", "), message));
  }
  io::write_file(folder.path / "sweep.csv", csv_of(rows));
  if (arguments.json) std::cout << rows.dump(2) << '\n';
  const std::string tally = fmt::format("{} of {} runs solved; see {}", solved, members.size(),
                                        (folder.path / "sweep.csv").string());
  if (solved < members.size()) throw SolveError(tally);
  if (!arguments.quiet) std::cerr << io::printable(tally) << '\n';
  return 0;
}

}  // namespace etdweno::app
