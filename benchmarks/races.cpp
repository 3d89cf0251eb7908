#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <iostream>

#include "contests.hpp"
#include "discretisation/grid_transfer.hpp"
#include "io/formats/grid_shape.hpp"
#include "io/formats/whole_file.hpp"
#include "io/plot/canvas.hpp"

namespace etdweno::bench {
namespace {

constexpr std::array methods{"auto", "etd-rk2",  "etd-rk3", "etd-rk4",
                             "rkc",  "ssp-erk3", "esdirk",  "cvode"};

struct Contest {
  std::string name, title, bundled;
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
    if (base_.fields[0].exact) return;
    const io::Case fine = load(4 * contest_.cells, {});
    fine_grid_ = fine.problem.grid;
    fine_values_ = solve(fine).value().values;
  }

  // The goal is the error of the default run, or the grid's own plus a tenth if that is larger.
  void integrators(const std::filesystem::path& folder, Table& times, Table& work) const {
    const Entry standard = enter("auto", "default", [this] { return solve(base_); }).value();
    const double converged =
        error_of(base_, solve(load(contest_.cells, {"time.tolerance=1e-6"})).value());
    const double goal = std::max(standard.error, 1.1 * converged);
    const double limit = 60 * standard.result.seconds;
    std::vector<io::Curve> curves{
        {"auto, default", {standard.result.seconds}, {standard.error}, io::Curve::Style::marked}};
    std::cout
        << fmt::format("\n## {}: {} cells per side, L1 at most {:.3g}\n\n", contest_.name,
                       contest_.cells, goal)
        << "| method | tolerance | L1 | seconds | the default's over that | steps | evaluations "
           "| products |\n|---|---|---|---|---|---|---|---|\n";
    std::vector<Entry> finalists{standard};
    for (const std::string method : methods) {
      if (method == "cvode" && !has_cvode()) continue;
      const std::optional<Entry> best = best_of(method, goal, limit, curves.emplace_back());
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
    add_rows(finalists, goal, times, work);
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
        const Result result = solve(the_case).value();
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

  double error_of(const io::Case& the_case, const Result& result) const {
    if (the_case.fields[0].exact) return l1_error(the_case, result.values);
    return l1_error(the_case, result.values,
                    detail::interpolate(fine_values_, fine_grid_, the_case.problem.grid,
                                        io::whole_block(the_case.problem.grid)));
  }

  std::optional<Entry> enter(const std::string& method, const std::string& setting,
                             const std::function<std::optional<Result>()>& run) const {
    const std::optional<Result> result = run();
    if (!result) return std::nullopt;
    return Entry{method, setting, error_of(base_, *result), *result, run};
  }

  // CVODE gets the best of its linear solvers.
  std::optional<Entry> best_of(const std::string& method, double goal, double limit,
                               io::Curve& curve) const {
    const io::Curve empty{method, {}, {}, io::Curve::Style::marked};
    curve = empty;
    if (method != "cvode") {
      return tighten(method, "", goal, curve, [this, method, limit](double tolerance) {
        return solve(load(contest_.cells, {"time.integrator=" + method,
                                           fmt::format("time.tolerance={}", tolerance)}),
                     limit);
      });
    }
    std::optional<Entry> best;
    for (const auto& [name, kind] : linear_solvers_for(base_)) {
      io::Curve own = empty;
      const double enough = best ? std::min(limit, 3 * best->result.seconds) : limit;
      const auto entry =
          tighten(method, ", " + name, goal, own, [this, linear = kind, enough](double tolerance) {
            return run_cvode(base_, linear, tolerance, enough);
          });
      if (!entry || (best && best->result.seconds < entry->result.seconds)) continue;
      best = entry;
      curve = own;
    }
    return best;
  }

  // The fastest run that meets the goal, as the tolerance falls. A loose one may be slower, so one
  // more is tried after the first success.
  std::optional<Entry> tighten(const std::string& method, const std::string& variant, double goal,
                               io::Curve& curve,
                               const std::function<std::optional<Result>(double)>& run) const {
    std::optional<Entry> best;
    for (int level = 0, successes = 0, failures = 0; level < 20 && successes < 2 && failures < 2;
         ++level) {
      const double tolerance = std::pow(10, -2 - level / 2.0);
      const auto entry = enter(method, fmt::format("{:.0e}{}", tolerance, variant),
                               [run, tolerance] { return run(tolerance); });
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
                             standard.result.seconds / r.seconds, r.steps, r.evaluations,
                             r.products)
              << std::endl;
  }

  // The first finalist is the default run.
  void add_rows(const std::vector<Entry>& finalists, double goal, Table& times, Table& work) const {
    const Result& standard = finalists[0].result;
    Row& time_row = times.rows.emplace_back(
        Row{contest_.title, fmt::format("{:.3g}", goal), fmt::format("{:.3g}", standard.seconds)});
    Row& work_row = work.rows.emplace_back(Row{contest_.title, std::to_string(standard.evaluations),
                                               std::to_string(standard.products)});
    for (const std::string method : methods) {
      if (method == "auto") continue;
      const auto entry = std::find_if(finalists.begin(), finalists.end(),
                                      [&](const Entry& each) { return each.method == method; });
      const bool finished = entry != finalists.end();
      const std::string absent = method == "cvode" && !has_cvode() ? "not built" : "under 0.02";
      time_row.push_back(finished ? fmt::format("{:.2f}", standard.seconds / entry->result.seconds)
                                  : absent);
      if (method == "cvode") time_row.push_back(finished ? entry->setting : "");
      if (method.rfind("etd", 0) != 0)
        work_row.push_back(finished ? std::to_string(entry->result.evaluations) : "");
    }
  }

  Contest contest_;
  io::Case base_;
  Grid fine_grid_;
  std::vector<double> fine_values_;
};

std::vector<Contest> contests() {
  return {{"example-8", "Example 8, 100^2", "reaction-2d", {}, 100, {25, 50, 100}},
          {"example-9-m2", "Example 9, m = 2, 200^2", "barenblatt-2d", {}, 200, {100, 200, 400}},
          {"example-9-m8",
           "Example 9, m = 8, 200^2",
           "barenblatt-2d",
           {"parameters.m=8"},
           200,
           {100, 200, 300}},
          {"example-11", "Example 11, 120^2", "buckley-leverett-2d", {}, 120, {60, 120, 240}},
          {"stefan", "Stefan, 400", "stefan", {}, 400, {200, 400, 800}},
          {"barenblatt-3d",
           "Barenblatt, 64^3",
           "barenblatt-3d",
           {"equation.bounds=[-inf, inf]", "equation.g=abs(u) * u"},
           64,
           {32, 48, 64}}};
}

}  // namespace

std::vector<std::string> race_names() {
  std::vector<std::string> names;
  for (const Contest& contest : contests()) names.push_back(contest.name);
  return names;
}

std::vector<Table> run_races(const std::vector<std::string>& names,
                             const std::filesystem::path& folder) {
  Table times{"times",
              {{"problem", "goal", "default, seconds", "ETD-RK2", "ETD-RK3", "ETD-RK4", "RKC",
                "SSP-ERK3", "ESDIRK", "CVODE", "CVODE's best setting"}}};
  Table work{
      "evaluations",
      {{"problem", "default", "and its Krylov products", "RKC", "SSP-ERK3", "ESDIRK", "CVODE"}}};
  for (const Contest& contest : contests()) {
    if (std::count(names.begin(), names.end(), contest.name) == 0) continue;
    const Race race(contest);
    race.integrators(folder, times, work);
    race.orders(folder);
  }
  return {times, work};
}

}  // namespace etdweno::bench
