// A convergence study: one case on a series of grids, with the time refined alongside.
#pragma once

#include "io/run/run_loop.hpp"

namespace etdweno::io {

struct Level {
  std::vector<int> cells;
  std::int64_t steps = 0;
  double seconds = 0;
  std::vector<std::string> warnings{};
  // By field: against the exact solution, or else the finest grid, which then has none.
  std::vector<std::array<double, 3>> errors{};
  std::vector<double> results{};  // as `final_names` lists them
};

struct Convergence {
  std::vector<Level> levels;  // from the coarsest on
  bool has_exact = false;

  // The levels that have errors.
  std::size_t compared() const { return levels.size() - (has_exact ? 0 : 1); }
  // From the level before; NaN for the first.
  double order(std::size_t level, int field, std::size_t norm) const;
};

constexpr std::array<const char*, 3> norm_names{"l1", "l2", "linf"};

// Throws InputError if these cells or this case allow none.
void require_convergence_study(const Case& the_case, const std::vector<int>& cells);
// `cells` are those along x. With `refine_time`, a fixed step and a given tolerance follow them.
// Throws InputError, and SolveError if a run fails or the hook stops it. Collective.
Convergence study_convergence(const Case& the_case, std::vector<int> cells, bool refine_time,
                              const Resources& resources, const StepHook& after_step);

std::string convergence_json(const Case& the_case, const Convergence& study);
std::string convergence_text(const Case& the_case, const Convergence& study);

}  // namespace etdweno::io
