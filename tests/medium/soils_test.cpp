// Drawn soil columns on default settings, against a plain solver. ETDWENO_SEEDS sets how many, and
// ETDWENO_FIRST_SEED where they start.
#include "support/cases.hpp"
#include "support/seeds.hpp"
#include "support/soil_column.hpp"

namespace etdweno::test {
namespace {

// How far each cell is from the range of the right values in it and its neighbours, at most. So a
// front may be off by a cell.
double worst_cell(const std::vector<double>& water, const std::vector<double>& right) {
  double worst = 0;
  for (std::size_t i = 0; i < water.size(); ++i) {
    const auto [least, most] = std::minmax(
        {right[i == 0 ? 0 : i - 1], right[i], right[std::min(i + 1, right.size() - 1)]});
    worst = std::max({worst, least - water[i], water[i] - most});
  }
  return worst;
}

void compare_column(const SoilColumn& column) {
  const io::Case the_case = io::parse_case(column.as_case(), "column", {});
  Solver solver = the_case.make_solver();
  while (!solver.finished()) {
    solver.step(the_case.problem.end);
    ASSERT_LT(solver.statistics().steps, 2000) << "at t = " << solver.time();
  }
  EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
  std::vector<double> water = solver.values();
  for (int i = 0; i < column.cells; ++i)
    water[i] = column.soil_at(i, column.cells).water(water[i] / column.cm);

  const std::vector<double> same_grid = solve_plainly(column, 1);
  // A hundredth of the pores, or else twice the plain scheme's error on the same grid.
  const double slack = 0.01 * (column.layers[0].full - column.layers[0].dry);
  double excess = NAN;
  // The finer plain scheme has its own error, as in the thin dry crust under evaporation.
  for (const int refinement : {4, 16}) {
    const std::vector<double> right =
        excess <= 1 ? std::vector<double>() : solve_plainly(column, refinement);
    if (right.empty()) continue;
    const std::vector<double>& plain = same_grid.empty() ? right : same_grid;
    excess = std::max(mean_gap(water, right) / std::max(slack / 2, 2 * mean_gap(plain, right)),
                      worst_cell(water, right) / std::max(slack, 2 * worst_cell(plain, right)));
  }
  EXPECT_LE(excess, 1);
}

TEST(SlowDifferential, SoilColumnsFillDrainRiseAndTakeRain) {
  std::vector<int> drawn = seeds(40);
  drawn.push_back(99);  // a closed column that fills, and stalls if Newton's method stops early
  for (const int seed : drawn) {
    const SoilColumn column = draw_soil_column(seed);
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, column.as_case()));
    EXPECT_NO_THROW(compare_column(column));
  }
}

}  // namespace
}  // namespace etdweno::test
