#include "io/run/convergence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/run/stopwatch.hpp"

namespace etdweno::io {
namespace {

// No double reaches a smaller error per step.
constexpr double least_tolerance = 1e-12;
// Under the default tolerance a front may cross many cells in one implicit step, so a finer grid
// may take no more steps. A study takes at least this many for each cell along x. Without it,
// test_a_start_from_cell_means_converges_steadily fails.
constexpr double steps_per_cell = 0.25;

// The other directions keep their ratio to x.
std::string grid_setting(const Case& original, int cells) {
  const std::vector<int>& given = original.problem.grid.cells;
  std::vector<long> all;
  all.reserve(given.size());
  for (const int count : given)
    all.push_back(
        count == 1 && !all.empty() ? 1 : std::max(1L, std::lround(1.0 * count * cells / given[0])));
  return fmt::format("grid.cells=[{}]", fmt::join(all, ","));
}

// A fixed step goes with the width of the cells, and is the case's own on the case's own grid. A
// tolerance goes with its cube, which also shortens the steps in proportion, and is never loosened.
std::vector<std::string> time_settings(const Case& original, int cells, int coarsest) {
  const Options& options = original.options;
  std::vector<std::string> settings;
  if (options.step)
    settings.push_back(
        fmt::format("time.step={}", *options.step * original.problem.grid.cells[0] / cells));
  const double run = original.problem.end - original.problem.start;
  if (!options.step && !options.cfl && !options.tolerance && !options.max_step && run > 0 &&
      std::isfinite(run))
    settings.push_back(fmt::format("time.max_step={}", run / (steps_per_cell * cells)));
  for (const auto& [key, given] : {std::pair{"tolerance", options.tolerance},
                                   {"relative_tolerance", options.relative_tolerance}}) {
    if (!given) continue;
    const double refined = *given * std::pow(1.0 * coarsest / cells, 3);
    settings.push_back(
        fmt::format("time.{}={}", key, std::max(refined, std::min(*given, least_tolerance))));
  }
  return settings;
}

class Study {
 public:
  Study(const Case& original, const Resources& resources, const StepHook& after_step)
      : original_(original), resources_(resources), after_step_(after_step) {
    result.has_exact = std::all_of(original.fields.begin(), original.fields.end(),
                                   [](const CaseField& field) { return field.exact.has_value(); });
  }

  // The finest comes first.
  void add_level(int cells, std::vector<std::string> settings) {
    settings.insert(settings.end(), {grid_setting(original_, cells), "output.estimate_error=false",
                                     "output.derivatives=[]"});
    // The default tolerance follows the grid's own error, and must go on doing so.
    if (original_.document.nearest("time").find("min_tolerance") == nullptr)
      settings.push_back(fmt::format("time.min_tolerance={}", least_tolerance));
    Case the_case;
    together(communicator_of(resources_), [&] { the_case = with_overrides(original_, settings); });
    Solver solver = start_solver(the_case, resources_);
    const Stopwatch watch;
    try {
      run_silently(the_case, solver, communicator_of(resources_), after_step_);
    } catch (const SolveError& failure) {
      throw SolveError(fmt::format("on {} cells, {}", cells, failure.what()));
    }
    Level level{the_case.problem.grid.cells, solver.statistics().steps, watch.seconds(),
                the_case.all_warnings(solver)};
    if (the_case.watch.until && !the_case.watch.is_met(solver))
      level.warnings.push_back("the run ended before time.until turned true");
    level.results = final_values(the_case, solver);
    for (int n = 0; n < the_case.field_count() && (result.has_exact || finest_); ++n) {
      const Errors errors =
          result.has_exact ? the_case.errors_of(solver, n) : solver.distance_to(*finest_, n);
      level.errors.push_back({errors.l1, errors.l2, errors.linf});
    }
    if (!result.has_exact && !finest_) finest_ = std::move(solver);
    result.levels.insert(result.levels.begin(), std::move(level));
  }

  Convergence result;

 private:
  const Case& original_;
  const Resources& resources_;
  const StepHook& after_step_;
  std::optional<Solver> finest_;
};

}  // namespace

double Convergence::order(std::size_t level, int field, std::size_t norm) const {
  if (level == 0) return NAN;
  const Level& coarse = levels[level - 1];
  const Level& fine = levels[level];
  return std::log(coarse.errors[field][norm] / fine.errors[field][norm]) /
         std::log(1.0 * fine.cells[0] / coarse.cells[0]);
}

void require_convergence_study(const Case& the_case, const std::vector<int>& cells) {
  const std::set<int> different(cells.begin(), cells.end());
  if (different.size() < 2 || *different.begin() < 1)
    throw InputError("--cells needs two or more different positive numbers, as in 20,40,80");
  for (const CaseField& field : the_case.fields) {
    if (!field.initial_file.empty())
      the_case.fail(
          InputError("converge needs a formula, which fits every grid",
                     the_case.has_fields() ? "fields." + field.name + ".initial" : "initial"));
  }
}

Convergence study_convergence(const Case& the_case, std::vector<int> cells, bool refine_time,
                              const Resources& resources, const StepHook& after_step) {
  require_convergence_study(the_case, cells);
  std::sort(cells.rbegin(), cells.rend());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  bool stopped = false;
  const StepHook hook = [&](const Solver& solver) { return stopped = after_step(solver); };
  Study study(the_case, resources, hook);
  for (const int count : cells) {
    try {
      study.add_level(count, refine_time ? time_settings(the_case, count, cells.back())
                                         : std::vector<std::string>());
    } catch (const SolveError&) {
      const bool lengthened =
          refine_time && the_case.options.step && count < the_case.problem.grid.cells[0];
      if (!lengthened || communicator_of(resources).any(stopped)) throw;
      study.add_level(count, {});
      study.result.levels[0].warnings.emplace_back(
          "a longer step failed, so this grid took the case's own time.step");
    }
  }
  return std::move(study.result);
}

}  // namespace etdweno::io
