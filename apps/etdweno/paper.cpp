// etdweno paper: the six tables and four comparisons of Xu and Zhang, ours beside the printed
// values.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>

#include "io/case/bundled.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"
#include "io/plot/canvas.hpp"
#include "io/run/run_loop.hpp"
#include "preparation.hpp"
#include "progress.hpp"

namespace etdweno::app {
namespace {

using Row = std::map<std::string, std::string>;

std::vector<Row> printed_rows(std::string_view file) {
  std::vector<Row> rows;
  std::vector<std::string_view> names;
  for (const std::string_view line : io::split(io::bundled_text(file), '\n')) {
    if (line.empty() || line[0] == '#') continue;
    const std::vector<std::string_view> cells = io::split(line, ',');
    if (names.empty()) {
      names = cells;
      continue;
    }
    Row& row = rows.emplace_back();
    for (std::size_t k = 0; k < names.size(); ++k) row[std::string(names[k])] = cells.at(k);
  }
  return rows;
}

std::string case_of(const std::string& example) {
  static const Row names{{"1", "heat-1d"}, {"2", "reaction-1d"}, {"3", "barenblatt-1d"},
                         {"7", "heat-2d"}, {"8", "reaction-2d"}, {"9", "barenblatt-2d"}};
  return names.at(example);
}

struct Measurement {
  double l1, seconds;
  double step_ratio;  // the cfl, or the mean of dt / dx under SSP-ERK3's rule
};

class Reproduction {
 public:
  Reproduction(const Arguments& arguments, const Resources& resources, std::filesystem::path folder)
      : quick_(arguments.quick), resources_(resources), folder_(std::move(folder)) {}

  // Returns how many rows miss the printed value.
  int errors() {
    int rows = 0;
    int reproduced = 0;
    int misses = 0;
    for (Row& row : printed_rows("paper-errors.csv")) {
      const int cells = std::stoi(row["cells"]);
      if (quick_ && cells > (row["example"] == "8" ? 50 : 100)) continue;
      begin_table("Example " + row["example"] + ": L1 errors",
                  {"integrator", "order", "cells", "paper", "ours", "ratio", "verdict"});
      const double l1 = measure(row, {"grid.cells=" + row["cells"]}).l1;
      const auto matches = [&](const std::string& value) {
        const double printed = value.empty() ? -1 : std::stod(value);
        return std::abs(l1 - printed) <= (printed < 1e-12 ? 1e-13 : 0.05 * printed);
      };
      const bool as_printed = matches(row["l1"]);
      const bool agrees = as_printed || matches(row["transcription"]);
      ++rows;
      reproduced += as_printed ? 1 : 0;
      misses += agrees ? 0 : 1;
      add_row({row["integrator"], row["order"], row["cells"], row["l1"], fmt::format("{:.2e}", l1),
               fmt::format("{:.3f}", l1 / std::stod(row["l1"])),
               as_printed ? "agrees" : (agrees ? "as " + row["transcription"] : "DIFFERS")});
    }
    print(
        fmt::format("\nOf {} rows, {} agree with the paper, {} only with a separate transcription, "
                    "and {} differ.\n",
                    rows, reproduced, rows - reproduced - misses, misses));
    return misses;
  }

  void timings() {
    for (Row& row : printed_rows("paper-timings.csv")) {
      const bool costly =
          row["example"] == "9" && (row["m"] != "2" || row["integrator"] == "ssp-irk3");
      if (quick_ && (row["order"] != "6" || costly)) continue;
      begin_table("Example " + row["example"] + ": steps and seconds",
                  {"m", "integrator", "weights", "order", "paper dt/dx", "our dt/dx", "paper s",
                   "our s", "our L1"});
      const Measurement ours =
          measure_stably(row, {"parameters.m=" + row["m"]}, std::stod(row["dt_over_dx"]));
      add_row({row["m"], row["integrator"], row["weights"], row["order"], row["dt_over_dx"],
               fmt::format("{:.3g}", ours.step_ratio), row["seconds"],
               fmt::format("{:.3g}", ours.seconds), fmt::format("{:.2e}", ours.l1)});
    }
  }

  // The paper shows these only as plots, so there are no printed values.
  void comparison(const std::string& example, int cells_step, int grids, double cfl,
                  const std::vector<double>& implicit_cfl) {
    const std::string title = "Example " + example + ": error against time, order 4";
    begin_table(title, {"integrator", "weights", "cells", "dt/dx", "L1", "seconds"});
    std::vector<io::Curve> curves;
    for (const auto& [integrator, weights] :
         {std::pair<std::string, std::string>{"etd-rk3", "weno"},
          {"etd-rk3", "linear"},
          {"ssp-erk3", "weno"},
          {"ssp-irk3", "linear"}}) {
      io::Curve& curve = curves.emplace_back(
          io::Curve{fmt::format("{} {}", integrator, weights), {}, {}, io::Curve::Style::marked});
      const int count = integrator == "etd-rk3" ? grids : static_cast<int>(implicit_cfl.size());
      for (int n = 0; n < (quick_ ? 2 : count); ++n) {
        const std::string cells = std::to_string(cells_step * (n + 1));
        Row row{
            {"example", example}, {"integrator", integrator}, {"weights", weights}, {"order", "4"}};
        const Measurement ours = measure_stably(row, {"grid.cells=" + cells},
                                                integrator == "ssp-irk3" ? implicit_cfl[n] : cfl);
        curve.x.push_back(ours.seconds);
        curve.y.push_back(ours.l1);
        add_row({integrator, weights, cells, fmt::format("{:.3g}", ours.step_ratio),
                 fmt::format("{:.2e}", ours.l1), fmt::format("{:.3g}", ours.seconds)});
      }
    }
    save("example-" + example + ".png", io::log_log_png(title, "seconds", "L1 error", curves));
  }

  void save_text() const { save("paper.md", text_); }

 private:
  Measurement measure(Row& row, std::vector<std::string> overrides) const {
    overrides.insert(overrides.end(),
                     {"time.integrator=" + row["integrator"], "space.order=" + row["order"]});
    if (!row["weights"].empty()) overrides.push_back("space.weights=" + row["weights"]);
    const io::Case the_case = load(case_of(row["example"]), overrides, resources_);
    Solver solver = io::start_solver(the_case, resources_);
    const Stopwatch watch;
    solver.run();
    const double seconds = watch.seconds();
    const Problem& problem = the_case.problem;
    const double mean_step =
        (problem.end - problem.start) / static_cast<double>(solver.statistics().steps);
    return {the_case.errors_of(solver).l1, seconds,
            the_case.options.cfl.value_or(mean_step / io::spacing(problem.grid, 0))};
  }

  // Where the paper's step diverges on our grid, it is cut by a tenth at a time.
  Measurement measure_stably(Row& row, std::vector<std::string> overrides, double cfl) const {
    const bool by_rule = row["integrator"] == "ssp-erk3";
    overrides.emplace_back();
    for (int cuts = 0;; ++cuts, cfl *= 0.9) {
      overrides.back() = by_rule ? "time.cfl=auto" : fmt::format("time.cfl={}", cfl);
      try {
        return measure(row, overrides);
      } catch (const SolveError&) {
        if (by_rule || cuts == 30) throw;
      }
    }
  }

  void print(const std::string& text) {
    std::cout << text << std::flush;
    text_ += text;
  }
  void add_row(const std::vector<std::string>& cells) {
    print(fmt::format("| {:11} |\n", fmt::join(cells, " | ")));
  }
  void begin_table(const std::string& title, const std::vector<std::string>& columns) {
    if (title == std::exchange(title_, title)) return;
    print("\n## " + title + "\n\n");
    add_row(columns);
    add_row(std::vector<std::string>(columns.size(), std::string(11, '-')));
  }
  void save(const std::string& name, const std::string& bytes) const {
    io::on_root(io::communicator_of(resources_), [&] { io::write_file(folder_ / name, bytes); });
  }

  bool quick_;
  const Resources& resources_;
  std::filesystem::path folder_;
  std::string text_, title_;
};

}  // namespace

int paper(const Arguments& arguments, const Resources& resources) {
  const auto taken = [](const std::filesystem::path& folder) {
    std::error_code ignored;
    return exists(folder / "paper.md", ignored);
  };
  const Folder claimed = choose_folder(arguments, "paper-results", taken, resources);
  const std::filesystem::path& folder = claimed.path;
  const auto wanted = [&](const char* part) {
    return arguments.only.empty() || arguments.only == part;
  };
  Reproduction reproduction(arguments, resources, folder);
  const int misses = wanted("errors") ? reproduction.errors() : 0;
  if (wanted("timings")) reproduction.timings();
  if (wanted("comparisons")) {
    reproduction.comparison("1", 20, 7, 1, std::vector<double>(7, 1));
    reproduction.comparison("2", 50, 7, 0.02, {0.02, 0.02, 0.01, 0.01, 0.005, 0.005, 0.005});
    reproduction.comparison("7", 20, 7, 1, std::vector<double>(7, 1));
    reproduction.comparison("8", 50, 6, 0.01, {0.01, 0.01, 0.005, 0.005, 0.002});
  }
  reproduction.save_text();
  std::cerr << "The tables and plots are in " << folder.string() << "\n";
  if (misses > 0) throw SolveError(std::to_string(misses) + " rows differ from the paper");
  return 0;
}

}  // namespace etdweno::app
