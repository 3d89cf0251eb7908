// Helpers for the tests of real media.
#pragma once

#include "support/cases.hpp"
#include "test_folder.hpp"

namespace etdweno::test {

inline io::Case medium_case(const std::string& name, const Settings& settings = {}) {
  return io::load_case(ETDWENO_TEST_FOLDER "/media_cases/" + name + ".toml", settings);
}

// The parabola through the three centres nearest to x.
inline double value_at(const Grid& grid, const std::vector<double>& u, double x, int d = 0) {
  int first = 0;
  while (first + 3 < grid.cells[d] && grid.face(d, first + 2) < x) ++first;
  double sum = 0;
  for (int i = first; i < first + 3; ++i) {
    double weight = 1;
    for (int j = first; j < first + 3; ++j)
      weight *= j == i ? 1 : (x - grid.centre(d, j)) / (grid.centre(d, i) - grid.centre(d, j));
    sum += weight * u.at(i);
  }
  return sum;
}

// And it must raise no doubt, and close its budget.
inline Solution solve_soundly(const io::Case& the_case) {
  Solution solution = solve_case(the_case);
  const MassBudget& mass = solution.statistics.mass;
  EXPECT_EQ(solution.statistics.warnings, std::vector<std::string>{});
  EXPECT_LE(std::abs(mass.remainder()),
            1e-11 * (std::abs(mass.initial) + std::abs(mass.current) + std::abs(mass.boundaries) +
                     std::abs(mass.sources)) +
                1e-13);
  return solution;
}

}  // namespace etdweno::test
