// Problems with known answers, on default settings.
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// The enthalpy jumps at the front, so a value at a centre depends on where in its cell that falls.
double stefan_error_in_cell_means(int cells) {
  constexpr int samples = 200;
  const io::Case stefan = io::load_case("stefan", {fmt::format("grid.cells={}", cells)});
  const std::vector<double> u = solve_case(stefan).u;
  const double h = io::spacing(stefan.problem.grid, 0);
  double error = 0;
  for (int i = 0; i < cells; ++i) {
    double mean = 0;
    for (int k = 0; k < samples; ++k)
      mean +=
          stefan.fields[0].exact.value().value.run(0, {(i + (k + 0.5) / samples) * h, 0, 0}, 1) /
          samples;
    error += h * std::abs(u[i] - mean);
  }
  return error;
}

TEST(SlowKnownAnswers, Stefan) {
  for (const int cells : {380, 400, 420}) {
    EXPECT_LT(stefan_error_in_cell_means(cells), 3.3e-3) << cells;
    EXPECT_LT(stefan_error_in_cell_means(4 * cells), 3.3e-3 / 4) << 4 * cells;
  }
}

TEST(SlowKnownAnswers, MarshakWave) {
  const Solution wave = solve_bundled("marshak");
  EXPECT_NEAR(wave.statistics.mass.current, 1.330335, 3e-5);
  EXPECT_NEAR(wave.statistics.mass.boundaries, wave.statistics.mass.current, 1e-12);
  const auto hot = std::count_if(wave.u.begin(), wave.u.end(), [](double u) { return u > 0.01; });
  EXPECT_NEAR(static_cast<double>(hot) * 0.005, 1.741142, 0.0075);
}

TEST(SlowKnownAnswers, WaveDrivenFromABoundary) {
  EXPECT_LT(solve({"equation.g=u^3 / 3", "grid.cells=400", dirichlet("x_lower", "0"),
                   dirichlet("x_upper", "sqrt(2 * t)"), "time.end=0.5",
                   "exact.u=sqrt(2 * max(t - 1 + x, 0))"})
                .errors.l1,
            3.9e-5);
}

TEST(KnownAnswers, BoundaryAtOddsWithTheStart) {
  const Settings problem{
      "equation.diffusivity=u^2.5", "grid.cells=40",           "initial.u=1",
      dirichlet("x_lower", "1"),    dirichlet("x_upper", "4"), "exact.u=(1 + 127 * x)^(2 / 7)"};
  // Without bounds, u dips by 1.5 % of its range while the jump is still narrower than a cell.
  for (const char* end : {"time.end=1e-3", "time.end=1e-2", "time.end=0.1", "time.end=1"}) {
    const Statistics then = solve(problem + Settings{end}).statistics;
    EXPECT_GE(then.min, 1 - 1e-6) << end;
    EXPECT_LE(then.max, 4) << end;
  }
  EXPECT_LT(solve(problem).errors.linf, 1e-5);
  EXPECT_EQ(solve(problem + Settings{"equation.bounds=[1, 4]"}).lowest_ever, 1);
}

TEST(KnownAnswers, ClosedBoxWithDrift) {
  const Solution run = solve({"equation.flux=u", "equation.g=0.1 * u", "initial.u=1", "time.end=6",
                              "exact.u=10 * exp(10 * x) / (exp(10) - 1)"});
  EXPECT_NEAR(run.statistics.mass.current, 1, 1e-13);
  EXPECT_LT(run.errors.l1, 1e-3);
}

TEST(KnownAnswers, ReactorInlet) {
  const Solution run = solve({"equation.flux=3 * u", "equation.g=u", "equation.source=-2 * u",
                              inflow("x_lower", "3"), "boundary.x_upper=outflow", "time.end=5",
                              "exact.u=6 * exp(1.5 * x) * ((3 + A) * exp(A * (1 - x) / 2) - (3 - "
                              "A) * exp(-A * (1 - x) / 2)) / "
                              "((3 + A)^2 * exp(A / 2) - (3 - A)^2 * exp(-A / 2))",
                              "parameters.A=sqrt(17)"});
  EXPECT_LT(run.errors.linf, 1e-4);  // the square of the spacing
  EXPECT_LT(std::abs(run.statistics.mass.remainder()), 1e-12);
}

TEST(KnownAnswers, UniformHeating) {
  const Solution run =
      solve({"equation.g=u", "equation.source=1", "grid={lower=-1, upper=1, cells=[20, 20]}",
             "time.end=10", "exact.u=t"});
  EXPECT_LT(run.errors.linf, 1e-9);
  EXPECT_NEAR(run.statistics.mass.sources, 40, 1e-11);
}

TEST(KnownAnswers, ConductivityThatJumps) {
  const Solution run = solve({"equation.diffusivity=if(u > 273, 1, 2)", "initial.u=263",
                              dirichlet("x_lower", "283"), dirichlet("x_upper", "263"),
                              "time.end=3", "exact.u=if(x < 1 / 3, 283 - 30 * x, 278 - 15 * x)"});
  EXPECT_LT(run.errors.linf, 1e-4);
}

TEST(SlowKnownAnswers, BarenblattInThreeDimensions) {
  const Solution coarse = solve_bundled("barenblatt-3d", {"grid.cells=32"});
  const Solution fine = solve_bundled("barenblatt-3d");
  EXPECT_LT(fine.errors.l1, 1e-3 * fine.statistics.mass.current);
  EXPECT_LT(fine.errors.l1, coarse.errors.l1 / 3);
  EXPECT_EQ(fine.lowest_ever, 0);
}

TEST(KnownAnswers, WaitingTime) {
  const auto mass_outside = [](double end) {
    const Solution run =
        solve({"equation.g=u^2", "grid={lower='-pi / 4', upper='5 * pi / 4', cells=300}",
               "initial.u=(0 < x < pi) * sin(x)^2 / 2", fmt::format("time.end={}", end)});
    double mass = 0;
    for (int i = 0; i < 50; ++i) mass += 2 * std::abs(run.u[i]) * M_PI / 200;
    return mass;
  };
  EXPECT_LT(mass_outside(0.15), 2e-6);
  EXPECT_GT(mass_outside(0.3), 1e-4);
}

TEST(KnownAnswers, NothingToDo) {
  for (const Settings& idle : {Settings{"equation.g=u^2"},
                               Settings{"equation.g=u^2", "initial.u=273", dirichlet("all", "273")},
                               Settings{"equation.g=u", "initial.u=sin(9 * x)", "time.end=0"},
                               Settings{"initial.u=sin(9 * x)"}}) {
    const Solution run = solve(idle);
    EXPECT_EQ(run.u, make_case(idle).make_solver().values());
    EXPECT_EQ(run.statistics.steps, 0);
  }
}

TEST(SlowKnownAnswers, ThePapersHeadlineCase) {
  EXPECT_LT(solve_bundled("barenblatt-2d").errors.l1, 1.86e-3);
  EXPECT_LT(solve_bundled("barenblatt-2d", defaults()).errors.l1, 1.86e-3);
  for (const Settings& time : {Settings{}, defaults(), defaults() + Settings{"space.order=2"}}) {
    EXPECT_LT(solve_bundled("barenblatt-2d", time + Settings{"parameters.m=8"}).errors.l1,
              1.1 * 0.274);
  }
}

}  // namespace
}  // namespace etdweno::test
