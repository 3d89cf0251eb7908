// Error against time: our integrators and CVODE on one grid, then our orders on several.
//   compare_solvers FOLDER [PROBLEM...]
#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <iostream>

#include "bare_system.hpp"
#include "io/canvas.hpp"
#include "io/resample.hpp"
#include "io/whole_file.hpp"
#include "peer.hpp"

namespace etdweno::bench {
namespace {

struct Contest {
  std::string name, bundled;
  std::vector<std::string> overrides;
  int cells;
  std::vector<int> series;  // of grids, for the orders
};

struct Entry {
  std::string method, setting;
  double error;
  Result result;
  std::function<std::optional<Result>()> run;
};

class Race {
 public:
  explicit Race(Contest contest) : contest_(std::move(contest)), base_(load(contest_.cells, {})) {
    if (base_.exact) return;
    const io::Case fine = load(4 * contest_.cells, {});
    fine_grid_ = fine.problem.grid;
    fine_values_ = solve(fine, HUGE_VAL).value().values;
  }

  // The goal is the error of the default run, or the grid's own plus a tenth if that is larger.
  void integrators(const std::filesystem::path& folder) const {
    const Entry standard =
        enter("auto", "default", [this] { return solve(base_, HUGE_VAL); }).value();
    const double converged =
        error_of(base_, solve(load(contest_.cells, {"time.tolerance=1e-6"}), HUGE_VAL).value());
    const double goal = std::max(standard.error, 1.1 * converged);
    const double limit = 60 * standard.result.seconds;
    std::vector<io::Curve> curves{
        {"auto, default", {standard.result.seconds}, {standard.error}, io::Curve::Style::marked}};
    std::cout << fmt::format("\n## {}: {} cells per side, L1 at most {:.3g}\n\n", contest_.name,
                             contest_.cells, goal)
              << "| method | tolerance | L1 | seconds | against the default | steps | evaluations "
                 "| products |\n|---|---|---|---|---|---|---|---|\n";
    std::vector<Entry> finalists{standard};
    for (const std::string method :
         {"auto", "etd-rk2", "etd-rk3", "etd-rk4", "rkc", "ssp-erk3", "cvode"}) {
      if (method == "cvode" && !has_cvode()) continue;
      const std::optional<Entry> best =
          tighten(method, goal, limit,
                  curves.emplace_back(io::Curve{method, {}, {}, io::Curve::Style::marked}));
      if (best) finalists.push_back(*best);
      if (!best) std::cout << fmt::format("| {} | | | | over 60 | | | |\n", method);
    }
    // In turns, so that a busy spell of the machine hits them all. The best time counts.
    for (int round = 0; round < 5; ++round) {
      for (Entry& entry : finalists) {
        double& seconds = entry.result.seconds;
        if (seconds < 2 || (round == 0 && entry.method == "cvode"))
          seconds = std::min(seconds, entry.run().value_or(entry.result).seconds);
      }
    }
    for (const Entry& entry : finalists) print(entry, finalists[0]);
    io::write_file(folder / (contest_.name + "-integrators.png"),
                   io::log_log_png(contest_.name + ": integrators", "seconds", "L1 error", curves));
  }

  void orders(const std::filesystem::path& folder) const {
    std::vector<io::Curve> curves;
    std::cout << fmt::format(
        "\n| order | L1, seconds on {} cells |\n|---|{}\n", fmt::join(contest_.series, " | "),
        fmt::join(std::vector<std::string>(contest_.series.size(), "---|"), ""));
    for (const int order : {2, 4, 6, 8}) {
      io::Curve& curve = curves.emplace_back(
          io::Curve{fmt::format("order {}", order), {}, {}, io::Curve::Style::marked});
      std::cout << "| " << order << " |";
      for (const int cells : contest_.series) {
        const io::Case the_case =
            load(cells, {fmt::format("space.order={}", order), "time.min_tolerance=1e-9"});
        const Result result = solve(the_case, HUGE_VAL).value();
        curve.x.push_back(result.seconds);
        curve.y.push_back(error_of(the_case, result));
        std::cout << fmt::format(" {:.2e}, {:.3g} |", curve.y.back(), curve.x.back());
      }
      std::cout << std::endl;
    }
    io::write_file(folder / (contest_.name + "-orders.png"),
                   io::log_log_png(contest_.name + ": orders", "seconds", "L1 error", curves));
  }

 private:
  io::Case load(int cells, const std::vector<std::string>& more) const {
    std::vector<std::string> overrides{"time.cfl=auto", "time.integrator=auto", "space.scale=auto",
                                       fmt::format("grid.cells={}", cells)};
    overrides.insert(overrides.end(), contest_.overrides.begin(), contest_.overrides.end());
    overrides.insert(overrides.end(), more.begin(), more.end());
    return io::load_case(contest_.bundled, overrides);
  }

  static std::optional<Result> solve(const io::Case& the_case, double time_limit) {
    Solver solver = the_case.make_solver();
    const double start = now();
    try {
      while (solver.time() < the_case.problem.end && now() < start + time_limit)
        solver.step(the_case.problem.end);
    } catch (const SolveError&) {
      return std::nullopt;
    }
    const double seconds = now() - start;
    const Statistics& counts = solver.statistics();
    if (solver.time() < the_case.problem.end) return std::nullopt;
    return Result{solver.values(), seconds, counts.steps, counts.rhs_evaluations,
                  counts.operator_applications};
  }

  double error_of(const io::Case& the_case, const Result& result) const {
    const Grid& grid = the_case.problem.grid;
    const Block whole = io::whole_block(grid);
    const std::vector<double> reference =
        the_case.exact ? std::vector<double>() : io::resample(fine_values_, fine_grid_, grid);
    double error = 0;
    for (std::int64_t cell = 0; cell < whole.size(); ++cell) {
      std::array<double, 3> x{};
      double volume = 1;
      std::int64_t rest = cell;
      for (int d = 0; d < io::dimension_of(grid); rest /= whole.cells[d++]) {
        x[d] = io::centre(grid, d, rest % whole.cells[d]);
        volume *= io::spacing(grid, d);
      }
      const double exact =
          the_case.exact ? the_case.exact->value.run(0, {x[0], x[1], x[2]}, the_case.problem.end)
                         : reference[cell];
      error += volume * std::abs(result.values[cell] - exact);
    }
    return error;
  }

  std::optional<Entry> enter(const std::string& method, const std::string& setting,
                             const std::function<std::optional<Result>()>& run) const {
    const std::optional<Result> result = run();
    if (!result) return std::nullopt;
    return Entry{method, setting, error_of(base_, *result), *result, run};
  }

  // The fastest run that meets the goal, as the tolerance falls. A loose one may be slower, so one
  // more is tried after the first success.
  std::optional<Entry> tighten(const std::string& method, double goal, double limit,
                               io::Curve& curve) const {
    std::optional<Entry> best;
    for (int level = 0, successes = 0, failures = 0; level < 20 && successes < 2 && failures < 2;
         ++level) {
      const double tolerance = std::pow(10, -2 - level / 2.0);
      const auto entry =
          enter(method, fmt::format("{:.0e}", tolerance), [this, method, tolerance, limit] {
            if (method == "cvode") return run_cvode(base_, tolerance, limit);
            return solve(load(contest_.cells, {"time.integrator=" + method,
                                               fmt::format("time.tolerance={}", tolerance)}),
                         limit);
          });
      failures += entry ? 0 : 1;
      if (!entry) continue;
      curve.x.push_back(entry->result.seconds);
      curve.y.push_back(entry->error);
      if (entry->error > goal) continue;
      successes += method == "ssp-erk3" ? 2 : 1;  // its steps are set by stability
      if (!best || entry->result.seconds < best->result.seconds) best = entry;
    }
    return best;
  }

  static void print(const Entry& entry, const Entry& standard) {
    const Result& r = entry.result;
    std::cout << fmt::format("| {} | {} | {:.3g} | {:.3g} | {:.2f} | {} | {} | {} |", entry.method,
                             entry.setting, entry.error, r.seconds,
                             r.seconds / standard.result.seconds, r.steps, r.evaluations,
                             r.products)
              << std::endl;
  }

  Contest contest_;
  io::Case base_;
  Grid fine_grid_;
  std::vector<double> fine_values_;
};

}  // namespace

int compare_solvers(const std::vector<std::string>& arguments) {
  const std::vector<Contest> contests{
      {"example-8", "reaction-2d", {}, 100, {25, 50, 100}},
      {"example-9-m2", "barenblatt-2d", {}, 200, {100, 200, 400}},
      {"example-9-m8", "barenblatt-2d", {"parameters.m=8"}, 200, {100, 200, 300}},
      {"example-11", "buckley-leverett-2d", {}, 120, {60, 120, 240}},
      {"stefan", "stefan", {}, 400, {200, 400, 800}},
      {"barenblatt-3d",
       "barenblatt-3d",
       {"equation.bounds=[-inf, inf]", "equation.g=abs(u) * u"},
       64,
       {32, 48, 64}}};
  if (arguments.empty()) throw InputError("usage: compare_solvers FOLDER [PROBLEM...]");
  std::filesystem::create_directories(arguments[0]);
  if (!has_cvode()) std::cout << "Built without CVODE; on Debian it is in libsundials-dev.\n";
  int raced = 0;
  for (const Contest& contest : contests) {
    if (arguments.size() > 1 &&
        std::count(arguments.begin() + 1, arguments.end(), contest.name) == 0)
      continue;
    const Race race(contest);
    race.integrators(arguments[0]);
    race.orders(arguments[0]);
    ++raced;
  }
  if (raced == 0) throw InputError("no such problem; docs/performance.md lists them");
  return 0;
}

}  // namespace etdweno::bench
