// Fine grids and long runs on default settings: right, and with work that does not grow with the
// stiffness.
#include "support/cases.hpp"
#include "test_folder.hpp"

namespace etdweno::test {
namespace {

Solution solve_slow_case(const std::string& name, const Settings& settings = {}) {
  return solve_bundled(ETDWENO_TEST_FOLDER "/slow_cases/" + name + ".toml", settings);
}

// A cold rod with one end held at 1: its Fourier series.
Settings hot_rod() {
  std::string series = "exact.u=1 - x";
  for (int k = 1; k <= 8; ++k)
    series += fmt::format(" - 2 / ({0} * pi) * sin({0} * pi * x) * exp(-({0} * pi)^2 * t)", k);
  return {"equation.g=u", dirichlet("all", "0"), dirichlet("x_lower", "1"), "time.end=0.1", series};
}

TEST(SlowStiffness, ARodTakesAsFewStepsOnAnyGrid) {
  for (const int cells : {1000, 4001, 30000}) {
    const Solution run = solve(hot_rod() + Settings{fmt::format("grid.cells={}", cells)});
    EXPECT_LT(run.errors.l1, 2e-7) << cells;
    EXPECT_LT(run.statistics.steps, 100) << cells;
    EXPECT_LT(run.statistics.solves + run.statistics.operator_applications, 1200) << cells;
  }
}

TEST(SlowStiffness, APlateAndABlockTakeAsFewCyclesAtAnyStiffness) {
  for (const auto& [cells, mode] :
       {std::pair{"[150, 97]", "sin(pi * x) * sin(pi * y)"},
        std::pair{"[31, 24, 37]", "sin(pi * x) * sin(pi * y) * sin(pi * z)"}}) {
    for (const double stiffness : {1e3, 1e6, 1e9}) {
      const int dimension = std::string(cells).size() > 9 ? 3 : 2;
      const Solution run =
          solve({fmt::format("grid.cells={}", cells), fmt::format("equation.g={} * u", stiffness),
                 dirichlet("all", "0"), fmt::format("exact.u=(1 + sin(5 * t)) * {}", mode),
                 fmt::format("initial.u={}", mode),
                 fmt::format("equation.source=(5 * cos(5 * t) + {} * pi^2 * (1 + sin(5 * t))) * {}",
                             dimension * stiffness, mode)});
      EXPECT_LT(run.errors.linf, 1e-6) << cells << stiffness;
      EXPECT_LT(run.statistics.solves + run.statistics.operator_applications / 10, 1500)
          << cells << stiffness;
    }
  }
}

TEST(SlowStiffness, TheMarshakWaveCrossesManyCellsInAStep) {
  for (const int cells : {1600, 1777}) {
    const Solution wave = solve_bundled("marshak", {fmt::format("grid.cells={}", cells)});
    EXPECT_NEAR(wave.statistics.mass.current, 1.330335, 1e-5);
    EXPECT_LT(wave.statistics.steps, cells / 3);
    EXPECT_GT(wave.lowest_ever, -0.03);
  }
}

TEST(Stiffness, StepsGrowWithoutLimitAtRest) {
  for (const auto& [name, end] : {std::pair{"steady-rod", 1e7}, std::pair{"steady-drift", 1e6}}) {
    const Solution run = solve_slow_case(name);
    const Solution longer = solve_slow_case(name, {fmt::format("time.end={}", end)});
    EXPECT_LT(run.statistics.steps, 100) << name;
    EXPECT_LT(longer.statistics.steps, run.statistics.steps + 30) << name;
    EXPECT_LT(std::max(run.errors.linf, longer.errors.linf), 1e-6) << name;
  }
}

TEST(Stiffness, AVeryLongRunFromConstantDataStartsWithCare) {
  for (const char* source : {"(1 + x)^2 - u^2", "(1 + x)^3 - u^3", "1 - exp(u - 1 - x)"}) {
    for (const char* end : {"1e6", "1e9", "1e13"}) {
      const Solution run = solve({fmt::format("equation.source={}", source), "grid.cells=20",
                                  "exact.u=1 + x", fmt::format("time.end={}", end)});
      EXPECT_LT(run.errors.linf, 1e-6) << source << end;
      EXPECT_LT(run.highest_ever, 2.01) << source << end;
      EXPECT_LT(run.statistics.steps, 1000) << source << end;
    }
  }
}

// The source of the paper's Example 2 amplifies errors.
TEST(Stiffness, LongStepsDoNotFeedASourceThatAmplifiesErrors) {
  EXPECT_LT(solve_bundled("reaction-1d", defaults()).errors.l1, 1e-4);
}

TEST(Stiffness, ABurgersLayerCreepsToItsPlace) {
  const Solution run = solve_slow_case("burgers-layer");
  const auto after = std::find_if(run.u.begin(), run.u.end(), [](double u) { return u < 0; });
  const double cells =
      static_cast<double>(after - run.u.begin()) + 0.5 - *after / (*after - after[-1]);
  EXPECT_NEAR(-1 + cells / 100, 0.73746, 2e-4);
  EXPECT_LT(run.statistics.steps, 300);
}

TEST(SlowStiffness, ASuspensionSettlesIntoABed) {
  for (const int cells : {200, 231, 500}) {
    const Solution run = solve_slow_case("settling-to-rest", {fmt::format("grid.cells={}", cells)});
    const auto in_bed = std::count_if(run.u.begin(), run.u.end(), [](double u) { return u > 0.1; });
    EXPECT_NEAR(1.5 * run.u[0] - 0.5 * run.u[1], 0.3405, 2e-4) << cells;
    EXPECT_NEAR(static_cast<double>(in_bed) / cells, 0.4925, 1.0 / cells) << cells;
    EXPECT_NEAR(run.statistics.mass.current, 0.15, 1e-14) << cells;
    EXPECT_LT(run.statistics.steps, 3000) << cells;
  }
}

TEST(SlowStiffness, ADailyWaveTakesFewStepsADay) {
  const Solution run = solve_slow_case("daily-wave-in-soil");
  EXPECT_LT(run.statistics.steps, 30 * 365);
  EXPECT_LT(run.errors.linf, 2e-4);
}

// The grid's own error is 5e-5. Linear weights leave only the steps and Newton's method to add to
// it.
TEST(SlowStiffness, TheEndIsAsGoodWhereverTheLastStepsFall) {
  for (int days = 200; days < 232; days += 4) {
    const Solution run = solve_slow_case(
        "daily-wave-in-soil", {fmt::format("time.end={} * 86400", days), "space.weights=linear"});
    EXPECT_LT(run.errors.linf, 1.5e-4) << days;
  }
}

// An error that is damped before the end may not be before a snapshot.
TEST(SlowStiffness, TheDefaultSnapshotsAreAsGoodAsTheEnd) {
  const io::Case the_case =
      make_case({"equation.g=u", "grid.cells=400", "exact.u=exp(-10 * x) * sin(200 * t - 10 * x)",
                 "initial.u=exp(-10 * x) * sin(-10 * x)",
                 dirichlet("all", "exp(-10 * x) * sin(200 * t - 10 * x)")});
  Solver solver = the_case.make_solver();
  for (int tenth = 1; tenth <= 10; ++tenth) {
    while (solver.time() < 0.1 * tenth - 1e-12) solver.step(1);
    EXPECT_LT(the_case.errors_of(solver).l1, 2e-6) << tenth;
  }
}

TEST(ImplicitSteps, KeepTheMassToRoundingWithNoRepair) {
  for (const Settings& sides :
       {Settings{}, Settings{"boundary.all=periodic"},
        Settings{dirichlet("x_lower", "1"), inflow("y_upper", "30 * (0.1 - u^4)"),
                 "boundary.x_upper=outflow", "equation.source=0.3 - u"}}) {
    for (const char* weights : {"weno", "linear"}) {
      const Solution run =
          solve(sides +
                Settings{"grid.cells=[21, 18]", "equation.g=u^2", "equation.flux=['u^2', 'u / 2']",
                         "initial.u=max(0, sin(9 * x) * sin(7 * y))", "time.integrator=esdirk",
                         "time.end=5", fmt::format("space.weights={}", weights)});
      EXPECT_LT(std::abs(run.statistics.mass.remainder()), 1e-12);
      EXPECT_LT(run.statistics.mass.repaired, 1e-12);
    }
  }
}

TEST(ImplicitSteps, DampEveryModeInOneLongStep) {
  const Solution run = solve({"equation.g=u", "initial.u=x < 0.3", "time.integrator=esdirk",
                              "time.step=1e7", "time.end=1e7", "space.order=2", "exact.u=0.3"});
  EXPECT_LT(run.errors.linf, 1e-6);
}

TEST(ImplicitSteps, RestartBitForBitThroughTheRaceAndTheHorizons) {
  for (const Settings& settings : {Settings{"grid.cells=700", "equation.g=u^3", "time.end=0.01"},
                                   Settings{"grid.cells=[23, 20]", "equation.g=u + u^2",
                                            "equation.flux=['5 * u', 0]", "time.end=steady"}}) {
    const io::Case the_case =
        make_case(settings + Settings{dirichlet("x_lower", "1"), inflow("x_upper", "-9 * u")});
    Solver whole = the_case.make_solver();
    Solver resumed = the_case.make_solver();
    while (!whole.finished()) {
      resumed.restore(whole.state());
      whole.step(the_case.problem.end);
      resumed.step(the_case.problem.end);
      ASSERT_EQ(resumed.values(), whole.values()) << whole.time();
      ASSERT_EQ(resumed.state().numbers, whole.state().numbers) << whole.time();
    }
    EXPECT_EQ(whole.statistics().integrator, Integrator::esdirk);
  }
}

// One step of ETD is exact for a linear equation, however long.
TEST(SlowRationalKrylov, EtdTakesAsFewSolvesAtAnyStiffness) {
  for (const int cells : {1000, 10000, 100000}) {
    const Solution run =
        solve(hot_rod() + Settings{fmt::format("grid.cells={}", cells), "time.integrator=etd1",
                                   "time.step=0.1", "space.weights=linear",
                                   "time.krylov_tolerance=1e-6"});
    EXPECT_LT(run.errors.linf, 1e-6) << cells;
    EXPECT_GT(run.statistics.solves, 0) << cells;
    EXPECT_LT(run.statistics.operator_applications, 600) << cells;
  }
}

TEST(RationalKrylov, KeepsTheOrderOfTheSchemeInTwoDimensions) {
  const Settings driven{"grid.cells=[30, 24]",
                        "boundary.all=periodic",
                        "space.weights=linear",
                        "equation.g=1e4 * u",
                        "initial.u=1 + sin(2 * pi * x) * sin(2 * pi * y)",
                        "equation.source=cos(3 * t)",
                        "exact.u=1 + sin(3 * t) / 3",
                        "time.integrator=etd-rk4",
                        "time.krylov_tolerance=1e-9"};
  const Solution coarse = solve(driven + Settings{"time.step=0.2"});
  const Solution fine = solve(driven + Settings{"time.step=0.1"});
  EXPECT_NEAR(std::log2(coarse.errors.l1 / fine.errors.l1), 4, 0.1);
  EXPECT_GT(fine.statistics.solves, 0);
}

}  // namespace
}  // namespace etdweno::test
