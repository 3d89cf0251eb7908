// Each shortcut against the plain path, and symmetries that the plain path must have.
#include <fmt/ranges.h>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

Settings tight() { return {"time.krylov_tolerance=1e-13"}; }

TEST(Shortcuts, SkippingStillCellsChangesNothing) {
  const Settings patch{"grid={lower=0, upper=[2, 1], cells=[75, 37]}",
                       "initial.u=max(0, 1 - 90 * ((x - 0.9)^2 + (y - 0.4)^2))",
                       "equation.g=abs(u) * u / 50", "time.step=0.004", "time.end=0.04"};
  for (const Settings& variant : std::vector<Settings>{
           {},
           {"time.integrator=rkc", "space.order=2"},
           {"time.jacobian=crs", dirichlet("all", "0")},
           {"equation.flux=['u^2', '-u']", "boundary.all=outflow", "equation.bounds=[0, 1]"},
           {"equation.flux=['u', '0']", "initial.u=1 + (x < 1)", dirichlet("x_lower", "2"),
            "boundary.x_upper=outflow"},
           {"equation.source=u * (1 - u)", "boundary.y=periodic"},
           {dirichlet("y_upper", "9 * t * x")},
           {"grid={lower=[-54, 0], upper=[56, 1], cells=[2100, 15]}", "time.end=0.012"},
           {"grid={lower=0, upper=[2, 1, 1], cells=[40, 21, 9]}", "space.order=4",
            "time.end=0.012"}}) {
    io::Case the_case = make_case(patch + tight() + variant);
    const Solution skipping = solve_case(the_case);
    the_case.options.skip_still_cells = false;
    const Solution plain = solve_case(the_case);
    EXPECT_LT(largest_gap(skipping.u, plain.u), 1e-11) << testing::PrintToString(variant);
    EXPECT_NEAR(skipping.statistics.mass.boundaries, plain.statistics.mass.boundaries, 1e-13);
    EXPECT_LT(std::abs(skipping.statistics.mass.remainder()), 1e-14);
  }
}

TEST(Shortcuts, SkippingFaintTracesStaysFarWithinTheToleranceAndKeepsMass) {
  const Settings patch{"grid={lower=0, upper=[2, 1], cells=[75, 37]}",
                       "initial.u=max(0, 1 - 90 * ((x - 0.9)^2 + (y - 0.4)^2))",
                       "equation.g=u / 50", "time.tolerance=1e-3", "time.end=0.1"};
  for (const Settings& variant :
       std::vector<Settings>{{"time.integrator=etd-rk3"},
                             {"time.integrator=rkc", "equation.g=abs(u) * u / 50"},
                             {"equation.flux=['u^2', '-u']", "boundary.all=outflow"},
                             {"equation.flux=['u', '0']", "equation.bounds=[0, 1]"}}) {
    SCOPED_TRACE(testing::PrintToString(variant));
    io::Case the_case = make_case(patch + tight() + variant);
    const Solution skipping = solve_case(the_case);
    the_case.options.skip_still_cells = false;
    // The mean of u is 0.009, so one step may err by about 2e-5.
    EXPECT_LT(mean_gap(skipping.u, solve_case(the_case).u), 2e-7);
    EXPECT_LT(std::abs(skipping.statistics.mass.remainder()), 1e-15);
    EXPECT_GE(skipping.lowest_ever, the_case.problem.bounds.lower);
  }
}

TEST(Shortcuts, ASinglePrecisionBasisStaysWithinTheToleranceAndKeepsMass) {
  for (const auto& [name, settings] : std::vector<std::pair<std::string, Settings>>{
           {"barenblatt-2d", {"grid.cells=50", "time.cfl=0.5", "time.end=2"}},
           {"barenblatt-3d", {"grid.cells=21", "time.cfl=0.2", "time.end=1.3"}},
           {"reaction-2d", defaults() + Settings{"grid.cells=27", "time.tolerance=1e-4"}}}) {
    io::Case the_case = io::load_case(name, settings + Settings{"time.krylov_tolerance=1e-5"});
    const Solution mixed = solve_case(the_case);
    the_case.options.mixed_precision = false;
    const double gap = mean_gap(mixed.u, solve_case(the_case).u);
    EXPECT_GT(gap, 0) << "floats were not used for " << name;
    EXPECT_LT(gap, 1e-6) << name;
    EXPECT_LT(std::abs(mixed.statistics.mass.remainder()),
              (name == "barenblatt-3d" ? 2e-13 : 1e-14) * mixed.statistics.mass.initial)
        << name;
  }
}

TEST(SlowShortcuts, TheCrsAndStencilJacobiansGiveTheSameAnswer) {
  const Settings common = tight() + Settings{"time.end=2"};
  const Solution stencil =
      solve_bundled("barenblatt-2d", common + Settings{"time.jacobian=stencil"});
  EXPECT_LT(largest_gap(stencil.u,
                        solve_bundled("barenblatt-2d", common + Settings{"time.jacobian=crs"}).u),
            1e-10);
}

// This one step needs some hundreds of vectors, and there is room for under fifty.
TEST(SlowShortcuts, ABasisThatOutgrowsItsMemoryIsStillExact) {
  const Solution run =
      solve(tight() +
            Settings{"grid.cells=[200, 200]", "equation.g=u", "space.weights=linear",
                     "time.integrator=etd1", "time.step=0.02", "time.end=0.02", "initial.u=x < 0.5",
                     "exact.u=(erf((0.5 - x) / s) + erf((0.5 + x) / s) + erfc((1.5 - x) / s)) / 2",
                     "parameters.s=sqrt(4 * t)"});
  EXPECT_GT(run.statistics.operator_applications, 200);
  EXPECT_LT(run.errors.linf, 1e-5);
}

TEST(Symmetry, SymmetricDataStaySymmetric) {
  const int n = 40;
  const Settings coarse = tight() + Settings{"grid.cells=40", "time.end=0.1"};
  const std::vector<double> cones = solve_bundled("cones", coarse).u;
  const std::vector<double> degenerate = solve_bundled("degenerate-2d", coarse).u;
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < n; ++i) {
      ASSERT_NEAR(cones[j * n + i], cones[i * n + j], 1e-12);
      ASSERT_NEAR(degenerate[j * n + i], degenerate[i * n + j], 1e-11);
      ASSERT_NEAR(degenerate[j * n + i], -degenerate[(n - 1 - j) * n + n - 1 - i], 1e-11);
    }
  }
}

TEST(Symmetry, ALineGivesTheSameAnswerAlongEachAxis) {
  const auto along = [](int d, int dimension) {
    std::vector<std::string> flux(dimension, "0");
    std::vector<int> cells(dimension, 1);
    flux[d] = "'u^2 / (u^2 + (1 - u)^2)'";
    cells[d] = 50;
    const std::string axis(1, "xyz"[d]);
    return solve(tight() + Settings{fmt::format("grid.cells=[{}]", fmt::join(cells, ",")),
                                    fmt::format("equation.flux=[{}]", fmt::join(flux, ",")),
                                    "equation.g=u^3 / 50", "initial.u=max(1 - 3 * " + axis + ", 0)",
                                    dirichlet(axis + "_lower", "1 - t"),
                                    inflow(axis + "_upper", "0.1 - u"), "time.step=0.005",
                                    "time.end=0.2"})
        .u;
  };
  for (int d = 0; d < 3; ++d) EXPECT_LT(largest_gap(along(d, 3), along(0, 1)), 1e-11) << d;
}

TEST(Restore, ContinuesBitForBit) {
  for (const char* name : {"barenblatt-2d", "buckley-leverett-2d", "stefan"}) {
    for (const char* integrator : {"time.integrator=auto", "time.integrator=rkc"}) {
      const io::Case the_case =
          io::load_case(name, defaults() + Settings{"grid.cells=60", integrator});
      Solver original = the_case.make_solver();
      Solver restored = the_case.make_solver();
      for (int step = 0; step < 8; ++step) {
        if (step == 4) restored.restore(original.state());
        original.step(the_case.problem.end);
        if (step >= 4) restored.step(the_case.problem.end);
      }
      EXPECT_EQ(restored.values(), original.values()) << name;
      EXPECT_EQ(restored.state().numbers, original.state().numbers) << name;
    }
  }
}

}  // namespace
}  // namespace etdweno::test
