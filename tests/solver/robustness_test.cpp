// What the defaults must get right: fine grids, any units, dry starts and stiff sources.
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

void expect_steady_progress(const std::string& name, int m, int cells, double width) {
  for (const bool bounded : {false, true}) {
    SCOPED_TRACE(fmt::format("m = {}, {} cells, bounded: {}", m, cells, bounded));
    const Solution run =
        solve_bundled(fmt::format("{}-m{}", name, m),
                      defaults() + Settings{fmt::format("grid.cells={}", cells), "equation.g=u^m",
                                            bounded ? "equation.bounds=[0, inf]" : "time.start=1"});
    const Statistics& counts = run.statistics;
    EXPECT_GE(run.lowest_ever, bounded ? 0 : -0.04);
    EXPECT_NEAR(counts.mass.current / counts.mass.initial, 1, 1e-12);
    EXPECT_GT(1.0 / counts.steps, 0.25 * width / cells);
    EXPECT_LT(counts.rejected_steps, 0.15 * (counts.steps + counts.rejected_steps));
    EXPECT_LT(run.errors.l1, (m == 2 ? 0.05 : 2.0) * counts.mass.initial / cells);
  }
}

TEST(SlowBarenblatt, NeverDivergesInOneDimension) {
  for (const int m : {2, 3, 5, 8}) {
    for (int cells = 100; cells <= 3200; cells *= 2)
      expect_steady_progress("barenblatt-1d", m, cells, 12);
  }
}

TEST(SlowBarenblatt, NeverDivergesInTwoDimensions) {
  for (const int m : {2, 3, 5, 8}) {
    for (const int cells : {100, 400}) expect_steady_progress("barenblatt-2d", m, cells, 12);
  }
}

// u = offset + U v, x = X y and t = T s, for a problem in v with every kind of term and wall.
Solution solve_in_units(double unit_u, double unit_x, double unit_t, double offset,
                        const char* diffusion) {
  Solution run =
      solve({diffusion, "equation.flux=U * X / T * v^2", "equation.source=U / T * v * (1 - v)",
             "grid.upper=X * 1", "time.end=T / 4", "initial.u=offset + U * (x < X / 4) / 2",
             dirichlet("x_lower", "offset + U * (1 + sin(9 * t / T) / 3)"),
             inflow("x_upper", "U * X / T * (0.1 - v)"), "time.tolerance=1e-4",
             "parameters.v=(u - offset) / U", fmt::format("parameters.U={}", unit_u),
             fmt::format("parameters.X={}", unit_x), fmt::format("parameters.T={}", unit_t),
             fmt::format("parameters.offset={}", offset)});
  for (double& u : run.u) u = (u - offset) / unit_u;
  return run;
}

TEST(Units, DoNotChangeTheAnswerOrTheCost) {
  for (const char* diffusion :
       {"equation.g=U * X^2 / T * v^3 / 30", "equation.diffusivity=X^2 / T * v^2 / 10"}) {
    const Solution plain = solve_in_units(1, 1, 1, 0, diffusion);
    for (const auto& [u, x, t, offset] : std::vector<std::array<double, 4>>{{1e-9, 1, 1, 0},
                                                                            {1e9, 1, 1, 0},
                                                                            {1, 1e-9, 1, 0},
                                                                            {1, 1e9, 1, 0},
                                                                            {1, 1, 1e-9, 0},
                                                                            {1, 1, 1e9, 0},
                                                                            {1e-9, 1e9, 1e-9, 0},
                                                                            {1, 1, 1, 273.15}}) {
      const Solution other = solve_in_units(u, x, t, offset, diffusion);
      EXPECT_LT(mean_gap(other.u, plain.u), 1e-5) << u << " " << x << " " << t << " " << offset;
      EXPECT_NEAR(1.0 * other.statistics.steps / plain.statistics.steps, 1, 0.1);
    }
  }
}

TEST(SlowUnits, KnownAnswersHoldInAnyUnits) {
  for (const double unit : {1e-9, 1e9}) {
    const Solution wave =
        solve({"equation.g=u^4 / U^2", "grid={lower=0, upper='2 * U', cells=400}", "time.end=U * 1",
               dirichlet("x_lower", "U"), fmt::format("parameters.U={}", unit)});
    EXPECT_NEAR(wave.statistics.mass.current / (unit * unit), 1.330335, 3e-5) << unit;
  }
}

TEST(SlowUnits, ASquareWaveHardlyOvershootsAtAnyHeight) {
  for (const int order : {2, 4, 6, 8}) {
    for (const double height : {1e-9, 1e-3, 1.0, 30.0, 1e9}) {
      const Solution wave = solve({"equation.flux=u", "boundary.all=periodic", "grid.cells=200",
                                   fmt::format("space.order={}", order),
                                   fmt::format("initial.u={} * (0.25 < x < 0.5)", height)});
      EXPECT_LT(std::max(wave.highest_ever / height - 1, -wave.lowest_ever / height), 0.005)
          << order << " " << height;
    }
  }
}

TEST(DryStart, IsNotSteppedOver) {
  const std::string pulse = "(0.6 < t < 0.65) * sin(20 * pi * t)^2";  // its integral is 0.025
  for (const char* integrator : {"auto", "etd-rk3", "rkc"}) {
    const Settings dry{"equation.g=u^2", "grid.cells=50",
                       fmt::format("time.integrator={}", integrator)};
    EXPECT_NEAR(solve(dry + Settings{inflow("x_lower", pulse)}).statistics.mass.current, 0.025,
                1e-4)
        << integrator;
    EXPECT_NEAR(
        solve(dry + Settings{"equation.source=(x < 0.2) * " + pulse}).statistics.mass.current,
        0.005, 2e-5)
        << integrator;
    EXPECT_NEAR(solve(dry + Settings{inflow("x_lower", "t > 0.5")}).statistics.mass.current, 0.5,
                1e-4)
        << integrator;
    EXPECT_GT(
        solve(dry + Settings{dirichlet("x_lower", pulse), "time.end=0.64"}).statistics.mass.current,
        0.05)
        << integrator;
  }
}

TEST(FractionalPowers, SurviveAStageBelowZero) {
  for (const char* g :
       {"equation.g=u^2.5", "equation.g=exp(2.5 * log(u))", "equation.diffusivity=2.5 * u^1.5",
        "equation.g=u^2.5 + 0 * sqrt(1.5 - u)"}) {
    const Solution run =
        solve_bundled("barenblatt-1d-m2", defaults() + Settings{g, "parameters.m=2.5"});
    EXPECT_LT(run.lowest_ever, 0) << g;
    EXPECT_LT(run.errors.l1, 3e-3) << g;
  }
}

TEST(StiffSources, JoinTheLinearPart) {
  // With g = u Lanczos serves; with a dry patch it cannot, and Arnoldi takes over.
  for (const char* g : {"equation.g=u / 100", "equation.g=max(u, 0)^2 / 100"}) {
    const Solution run = solve({g, "equation.source=-1e7 * (u - exact)", "initial.u=exact",
                                "exact.u=exact", "boundary.all=periodic", "grid.cells=32",
                                "time.tolerance=1e-4", "parameters.exact=sin(2 * pi * x + t)"});
    EXPECT_LT(run.errors.linf, 1e-5) << g;
    EXPECT_LT(run.statistics.steps, 100) << g;
    EXPECT_LT(std::abs(run.statistics.mass.remainder()), 1e-9) << g;
  }
  const Solution quench = solve({"equation.g=u", "initial.u=1", inflow("all", "-1e6 * u"),
                                 "time.end=0.1", "grid.cells=50",
                                 "exact.u=4 / pi * (exp(-pi^2 * t) * sin(pi * x) + exp(-9 * pi^2 * "
                                 "t) * sin(3 * pi * x) / 3)"});
  EXPECT_LT(quench.errors.linf, 2e-3);
  EXPECT_LT(quench.statistics.steps, 3000);  // explicit steps would number 3e6
  EXPECT_LT(std::abs(quench.statistics.mass.remainder()), 1e-12);
}

}  // namespace
}  // namespace etdweno::test
