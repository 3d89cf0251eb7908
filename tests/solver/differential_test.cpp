// Default settings against a plain monotone scheme, on random problems. ETDWENO_SEEDS sets how
// many, and ETDWENO_FIRST_SEED where they start.
#include <fmt/ranges.h>

#include <numeric>

#include "support/random_system.hpp"
#include "support/seeds.hpp"
#include "support/spellings.hpp"

namespace etdweno::test {
namespace {

constexpr double most_updates = 6e7;  // of cells, in a reference

// The limit is 2 %, or three times the plain scheme's error on the same grid.
double error_over_limit(const Row& u, const PlainSolution& same_grid, const PlainSolution& right) {
  const double mean =
      std::accumulate(right.u.begin(), right.u.end(), 0.0) / static_cast<double>(right.u.size());
  // A solution that has all but vanished is measured against what it was, and against its data.
  const double size = std::max({mean, 0.05 * right.largest_mean, 1e-3});
  return mean_gap(u, right.u) / std::max(0.02 * size, 3 * mean_gap(same_grid.u, right.u));
}

struct References {
  PlainSolution same_grid, fine;
};

// Shortens the run, and coarsens the grid, until the finer plain scheme can afford it.
References affordable_references(DrawnProblem& problem, double updates) {
  const int dimension = problem.plain.dimension;
  const int refinement = dimension == 2 ? 3 : 5;
  for (;;) {
    const double most_steps = updates / std::pow(problem.cells * refinement, dimension);
    References found;
    found.same_grid = solve_plainly(problem.plain, problem.cells, 1, most_steps / refinement);
    if (!found.same_grid.u.empty())
      found.fine = solve_plainly(problem.plain, problem.cells, refinement, most_steps);
    if (!found.fine.u.empty()) return found;
    if (problem.cells > (dimension == 2 ? 24 : 60)) {
      problem.cells = problem.cells * 2 / 3;
    } else {
      problem.plain.end /= 3;
    }
  }
}

// Leaves the solver's values in `result`.
void compare_with_plain_scheme(int seed, const DrawnProblem& problem, const References& plain,
                               const std::string& integrator, Spelling spelling, Row& result) {
  const std::string cells = std::to_string(problem.cells);
  const Settings settings =
      problem.settings +
      Settings{"time.integrator=" + integrator,
               "grid.cells=[" + cells + (problem.plain.dimension == 2 ? ", " + cells : "") + "]",
               fmt::format("time.end={}", problem.start + problem.duration * problem.plain.end)};
  SCOPED_TRACE(fmt::format("seed {}: \"{}\"", seed, fmt::join(settings, "\" \"")));

  const io::Case the_case = spelled(make_case(settings), spelling);
  Solver solver = the_case.make_solver();
  SCOPED_TRACE(solver.statistics().scheme);
  constexpr std::int64_t crawl = 3000000;  // evaluations and products
  const Statistics& statistics = solver.statistics();
  while (solver.time() < the_case.problem.end) {
    ASSERT_NO_THROW(solver.step(the_case.problem.end));
    ASSERT_LT(statistics.rhs_evaluations + statistics.operator_applications, crawl);
  }
  const auto warns_of = [&](const char* words) {
    return std::count_if(
        statistics.warnings.begin(), statistics.warnings.end(),
        [&](const std::string& warning) { return warning.find(words) != std::string::npos; });
  };
  if (integrator != "auto" && warns_of("leave the integrator") > 0) return;
  Row u = result = solver.values();
  for (double& value : u)
    value = std::isnan(value) && problem.plain.medium.inside
                ? 0
                : (value - problem.offset) / problem.height;

  // The finer plain scheme has its own error, as in a layer that neither grid resolves.
  double excess = error_over_limit(u, plain.same_grid, plain.fine);
  for (const int refinement : {15, 45}) {
    if (excess <= 1) break;
    const double cell_count = std::pow(problem.cells * refinement, problem.plain.dimension);
    const PlainSolution finer =
        solve_plainly(problem.plain, problem.cells, refinement, 50 * most_updates / cell_count);
    if (!finer.u.empty()) excess = error_over_limit(u, plain.same_grid, finer);
  }
  EXPECT_LE(excess, 1);
  EXPECT_EQ(warns_of("narrower than a cell"), statistics.warnings.size())
      << statistics.warnings.back();
}

void compare_on_seeds(DrawnProblem (*draw)(unsigned), double updates) {
  for (const int seed : seeds(100)) {
    DrawnProblem problem = draw(seed);
    const References plain = affordable_references(problem, updates);
    const auto compare = [&](const char* integrator, Spelling spelling) {
      Row u;
      EXPECT_NO_THROW(compare_with_plain_scheme(seed, problem, plain, integrator, spelling, u))
          << "seed " << seed;
      return u;
    };
    compare("auto", Spelling::equation);
    // The reference can afford little stiffness, so `auto` alone would seldom take implicit steps.
    if (!problem.plain.medium.stored) compare("esdirk", Spelling::equation);
    // Finite volumes refuse one g per direction.
    const auto has_list = [](const std::string& setting) {
      return setting.rfind("equation.g=[", 0) == 0;
    };
    if (std::any_of(problem.settings.begin(), problem.settings.end(), has_list)) continue;
    EXPECT_TRUE(same_bits(compare("auto", Spelling::medium), compare("auto", Spelling::field)))
        << "seed " << seed;
  }
}

TEST(SlowDifferential, DefaultsAgreeWithAPlainMonotoneScheme) {
  compare_on_seeds(draw_problem, most_updates);
}

void compare_system(const DrawnSystem& system, const std::vector<Row>& same_grid,
                    const std::vector<Row>& fine, const std::string& integrator) {
  const io::Case the_case = io::parse_case(system.text, "drawn", {"time.integrator=" + integrator});
  Solver solver = the_case.make_solver();
  while (!solver.finished()) {
    ASSERT_NO_THROW(solver.step(1));
    ASSERT_LT(solver.statistics().rhs_evaluations, 200000);
  }
  EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
  for (int n = 0; n < the_case.field_count(); ++n) {
    Row u = solver.field_values(n);
    for (double& value : u) value /= system.units.at(n);
    const double at_first = solver.statistics().fields[n].mass.initial / system.units.at(n) /
                            std::max(system.fields[n].capacity, 1.0);
    EXPECT_LE(error_over_limit(u, {same_grid[n]}, {fine[n], 0, at_first}), 1)
        << integrator << ", field " << n;
  }
}

TEST(SlowDifferential, AndWithSeveralFields) {
  for (const int seed : seeds(40)) {
    const DrawnSystem system = draw_system(seed);
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, system.text));
    const std::vector<Row> same_grid = solve_plainly(system, 1);
    const std::vector<Row> fine = solve_plainly(system, 3);
    for (const char* integrator : {"auto", "esdirk"})
      EXPECT_NO_THROW(compare_system(system, same_grid, fine, integrator));
  }
}

// An update costs about three times as much there.
TEST(SlowDifferential, TheyAlsoDoInRealMedia) {
  compare_on_seeds(draw_problem_in_medium, most_updates / 3);
}

}  // namespace
}  // namespace etdweno::test
