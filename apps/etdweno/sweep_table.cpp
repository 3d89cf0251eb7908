#include "sweep_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <csignal>

#include "io/formats/text.hpp"

namespace etdweno::app {
namespace {

constexpr std::uintmax_t longest_summary = 1 << 26;

void add_results(const Json& summary, Json& row) {
  for (const char* key : {"time", "min", "max", "mass"}) row[key] = summary[key];
  if (summary.contains("date")) row["date"] = summary["date"];
  if (summary.contains("until")) row["until_met"] = summary["until"]["met"];
  for (const char* group : {"probes", "integrals", "fronts"}) {
    const Json watched = summary.value(group, Json::object());
    for (const auto& entry : watched.items())
      row[row.contains(entry.key()) ? group + ("." + entry.key()) : entry.key()] = entry.value();
  }
}

// A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first.
std::string as_cell(std::string text) {
  if (text.find_first_of("=+-@") == 0 && !io::number_in(text)) text.insert(0, "'");
  io::replace_all(text, "\"", "\"\"");
  return text.find_first_of(",;\"\n") == std::string::npos ? text : '"' + text + '"';
}

}  // namespace

Json row_with_status(const std::filesystem::path& folder, const Assignments& own,
                     const char* status) {
  Json row{{"member", folder.filename().string()}};
  for (const std::string& assignment : own)
    row[io::printable(assignment.substr(0, assignment.find('=')))] =
        io::printable(io::trimmed(assignment.substr(assignment.find('=') + 1)));
  row["status"] = status;
  return row;
}

Json row_of_ended(const std::filesystem::path& folder, const Assignments& own,
                  Members::Ending ending) {
  Json row = row_with_status(folder, own, ending.status == 2 ? "refused" : "failed");
  if (ending.status < 2 && exists(folder / "summary.json")) {
    const Json summary = Json::parse(io::read_text(folder / "summary.json", longest_summary));
    if (ending.status == 0 || summary["status"] != "solved") row["status"] = summary["status"];
    add_results(summary, row);
  }
  std::string messages = io::printable(io::read_text(folder / "messages.txt", longest_summary));
  if (ending.status > 128) messages += fmt::format("ended by signal {}", ending.status - 128);
  // A signal may come before a member listens for it, or while it draws.
  const auto stops = {SIGUSR1, SIGINT, SIGTERM, SIGHUP};
  if (std::count(stops.begin(), stops.end(), ending.status - 128) > 0 ||
      messages.find("interrupted while drawing") != std::string::npos)
    row["status"] = "interrupted";
  if (ending.timed_out && ending.status != 0) row["status"] = "timed out";
  io::replace_all(messages, "etdweno: ", "");
  io::replace_all(messages, "\n", " ");
  // A member's own hint lacks its settings.
  for (const char* hint : {"continue with --restart", "finish them with --restart"}) {
    if (const std::size_t at = messages.find(hint); at != std::string::npos)
      messages = messages.substr(0, at) + "run the same sweep again to go on";
  }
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
  std::string text;
  const auto add = [&](const std::string& column, const std::string& cell) {
    text += as_cell(cell) + (&column == &columns.back() ? '\n' : ',');
  };
  for (const std::string& column : columns) add(column, column);
  for (const Json& row : rows) {
    for (const std::string& column : columns) {
      const Json value = row.value(column, Json(""));
      add(column, value.is_string() ? value.get<std::string>() : value.dump());
    }
  }
  return text;
}

}  // namespace etdweno::app
