// What holds in any medium, on seeded random ones.
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "support/media.hpp"

namespace etdweno::test {
namespace {

// A rough hillside with layers, a hole, and some water on it.
Settings hillside(int seed) {
  return {fmt::format("data={{rough={{random={}, cells=5}}, rock={{random={}, cells=3, "
                      "interpolation='nearest'}}}}",
                      seed, seed + 100),
          fmt::format("grid={{lower=0, upper=1, cells=[{}], stretch='s * (1 + s) / 2'}}",
                      seed % 3 == 0 ? "60" : (seed % 3 == 1 ? "18, 15" : "9, 9, 9")),
          "grid.inside=x < 0.85",
          "parameters.bed=rough + x",
          "equation.potential=u + bed",
          "equation.diffusivity=100^-rock * u^2",
          "initial.u=max(0.3 - abs(x - 0.5), 0)",
          "time.end=0.3"};
}

std::vector<double> without_gaps(std::vector<double> u) {
  std::replace_if(
      u.begin(), u.end(), [](double value) { return std::isnan(value); }, 0);
  return u;
}

TEST(AnyMedium, KeepsItsMassAndItsBounds) {
  for (int seed = 0; seed < 6; ++seed) {
    const Solution flow = solve_case(
        make_case(hillside(seed) + Settings{"equation.bounds=[0, inf]",
                                            seed < 3 ? "equation.storage=(1 + rock) * (u + u^2)"
                                                     : "space.order=4"}));
    EXPECT_NEAR(flow.statistics.mass.current, flow.statistics.mass.initial, 1e-13) << seed;
    EXPECT_GE(flow.lowest_ever, 0);
    EXPECT_LT(flow.statistics.mass.repaired, 1e-4 * flow.statistics.mass.initial);
    EXPECT_TRUE(std::isnan(flow.u.back()));
  }
}

TEST(AnyMedium, LeavesALevelSurfaceAtRest) {
  for (int seed = 0; seed < 6; ++seed)
    EXPECT_LT(solve(hillside(seed) + Settings{"initial.u=max(1 - bed, 0)",
                                              "exact.u=max(1 - bed, 0)", "time.end=1e4"})
                  .errors.linf,
              1e-13)
        << seed;
}

TEST(AnyMedium, TakesNothingFromADryCell) {
  const Solution cliff = solve({"equation.diffusivity=u^3", "equation.potential=u + 9 * (x < 0.5)",
                                "initial.u=(0.5 < x < 0.7)"});
  for (int i = 0; i < 50; ++i) EXPECT_EQ(cliff.u[i], 0);
  EXPECT_GT(cliff.u.back(), 0.1);  // nor does the front stall
  // Nor through a wall, though both laws are the same below zero as above.
  EXPECT_GT(
      solve(hillside(0) + Settings{inflow("rim", "-u^2"), "equation.source=(t < 0.2) - 2 * u"})
          .lowest_ever,
      -1e-3);
}

TEST(AnyMedium, RestartsBitForBit) {
  for (int seed = 0; seed < 6; ++seed) {
    const io::Case the_case =
        make_case(hillside(seed) +
                  Settings{seed < 3 ? "equation.storage=u + u^3" : "equation.bounds=[0, inf]",
                           "equation.source=(t < 0.2) - 2 * u", inflow("rim", "-u^2"),
                           dirichlet("x_lower", "t")});
    Solver whole = the_case.make_solver();
    for (int step = 0; step < 5; ++step) whole.step(0.3);
    Solver resumed = the_case.make_solver();
    resumed.restore(whole.state());
    whole.run();
    resumed.run();
    EXPECT_EQ(without_gaps(resumed.values()), without_gaps(whole.values())) << seed;
    EXPECT_EQ(resumed.state().numbers, whole.state().numbers) << seed;
  }
}

TEST(AnyMedium, EveryIntegratorAndJacobianAgrees) {
  const Settings flow = hillside(1) + Settings{dirichlet("rim", "0.2"), "equation.source=-u",
                                               "time.tolerance=1e-4", "time.end=0.1"};
  const std::vector<double> expected = without_gaps(solve(flow).u);
  for (const char* integrator :
       {"etd-rk2", "etd-rk3", "etd-rk4", "rkc", "ssp-erk3", "ssp-irk3", "esdirk"}) {
    for (const char* jacobian : {"time.jacobian=crs", "time.jacobian=stencil"}) {
      const Solution other =
          solve(flow + Settings{fmt::format("time.integrator={}", integrator), jacobian});
      EXPECT_LT(mean_gap(without_gaps(other.u), expected), 5e-5) << integrator << ", " << jacobian;
      EXPECT_NEAR(other.statistics.mass.remainder(), 0, 1e-13) << integrator;
    }
  }
}

// On a linear problem of order 2, one exponential step is exact only if the matrix is.
TEST(AnyMedium, TheCrsJacobianIsExact) {
  const Settings linear = hillside(1) + Settings{"equation.diffusivity=100^-rock",
                                                 dirichlet("rim", "1"),
                                                 inflow("y_lower", "-3 * u"),
                                                 "equation.source=-x * u",
                                                 "space.order=2",
                                                 "time.integrator=etd1",
                                                 "time.jacobian=crs",
                                                 "time.krylov_tolerance=1e-12",
                                                 "time.end=0.01"};
  EXPECT_LT(largest_gap(without_gaps(solve(linear + Settings{"time.step=0.01"}).u),
                        without_gaps(solve(linear + Settings{"time.step=0.001"}).u)),
            1e-6);
}

TEST(AnyMedium, AMaskThatIsABoxActsAsThatBox) {
  const Settings both{"equation.diffusivity=(1 + x) * u",
                      "equation.flux=[0, 'u^2']",
                      "equation.source=sqrt(0.5 - x)",
                      "initial.u=y",
                      "time.tolerance=1e-6",
                      "time.end=0.05"};
  const Solution box = solve(both + Settings{"grid={lower=0, upper=[0.5, 1], cells=[8, 10]}",
                                             dirichlet("x_upper", "2 * y")});
  const Solution masked =
      solve(both + Settings{"grid={lower=0, upper=1, cells=[16, 10], inside='x < 0.5'}",
                            dirichlet("rim", "2 * y")});
  for (int i = 0; i < 80; ++i) EXPECT_NEAR(masked.u[i / 8 * 16 + i % 8], box.u[i], 1e-5);
  EXPECT_NEAR(masked.statistics.mass.boundaries, box.statistics.mass.boundaries, 1e-6);
}

TEST(AnyMedium, IslandsSettleEachOnItsOwn) {
  const Solution rest =
      solve({"grid={lower=0, upper=1, cells=[20, 8], inside='abs(x - 0.5) > 0.1'}",
             "equation.diffusivity=1 + y", "initial.u=x", dirichlet("x_lower", "2"),
             "time.end=steady", "exact.u=if(x < 0.5, 2, 0.8)"});
  EXPECT_LT(rest.errors.linf, 1e-6);
}

TEST(AnyMedium, LatentHeatFarBeyondTheDataIsStillTakenUp) {
  for (const double melts : {0.45, 30.0}) {
    const Solution melted = solve_soundly(
        make_case({"grid.cells=1", "initial.u=0.1",
                   fmt::format("equation.storage=u + 2 * clamp((u - {}) / 1e-4, 0, 1)", melts),
                   fmt::format("equation.source={}", melts + 2.9)}));
    EXPECT_NEAR(melted.u[0], melts + 1, 1e-9);
    EXPECT_LT(melted.statistics.steps, 300);
  }
}

TEST(AnyMedium, AWallsValueDoesNotJumpAcrossThePoleOfItsUptake) {
  // The stream leads away from the wall, which so stays empty and takes up nothing.
  for (const double start : {0.0009, 0.001, 0.0011, 0.002}) {
    const Solution end = solve_soundly(make_case(
        {"grid.cells=20", fmt::format("initial.u={}", start), "equation.diffusivity=1e-9 * (1 + x)",
         "equation.flux=u / 4", inflow("x_lower", "-u / (1e-3 + u) / 4"), "time.end=0.1"}));
    EXPECT_NEAR(end.statistics.mass.boundaries, 0, 1e-9) << start;
  }
}

// Each direction has its own place in memory, and rows of these lengths leave no room to spare.
TEST(AnyMedium, TurningTheAxesTurnsTheSolution) {
  const auto turned = [](int turn, int order, const std::string& diffusivity) {
    const auto listed = [&](std::array<std::string, 3> items) {
      std::rotate(items.begin(), items.begin() + (3 - turn) % 3, items.end());
      return fmt::format("[{}]", fmt::join(items, ", "));
    };
    const auto axis = [&](int d) { return "xyz"[(d + turn) % 3]; };
    return solve({fmt::format("parameters={{a='{}', b='{}', c='{}'}}", axis(0), axis(1), axis(2)),
                  fmt::format("grid={{lower=0, upper=1, cells={}, stretch={}}}",
                              listed({"8", "9", "7"}), listed({"'s'", "'s * (1 + s) / 2'", "'s'"})),
                  fmt::format("boundary.{0}_lower=periodic", axis(0)),
                  fmt::format("boundary.{0}_upper=periodic", axis(0)),
                  dirichlet(fmt::format("{}_upper", axis(1)), "1 + c"),
                  "equation.diffusivity=(2 + sin(2 * pi * a) * b + c) / 9 * " + diffusivity,
                  "equation.flux=" + listed({"'u'", "'u^2 / 2'", "'-u * c'"}),
                  "initial.u=1 + b * c + cos(2 * pi * a) / 3", fmt::format("space.order={}", order),
                  "time={end=0.004, step=0.001, integrator='ssp-erk3'}"})
        .u;
  };
  for (const auto& [order, diffusivity] :
       {std::pair{2, "u"}, {8, "u"}, {6, "(1 + grad_norm(u))"}}) {
    const std::vector<double> u = turned(0, order, diffusivity);
    const std::vector<double> once = turned(1, order, diffusivity);
    const std::vector<double> twice = turned(2, order, diffusivity);
    for (int n = 0; n < 8 * 9 * 7; ++n) {
      const int a = n % 8;
      const int b = n / 8 % 9;
      const int c = n / 72;
      ASSERT_NEAR(once[c + 7 * (a + 8 * b)], u[n], 1e-12) << order;
      ASSERT_NEAR(twice[b + 9 * (c + 7 * a)], u[n], 1e-12) << order;
    }
  }
}

// Beyond the sides u is zero. A law's value there must not reach a solve.
TEST(AnyMedium, ALawMayHaveAPoleBeyondTheSides) {
  for (const char* cells : {"grid.cells=64", "grid.cells=[16, 8]"}) {
    const Solution settled =
        solve({cells, "equation.diffusivity=1 / (u + x) + 1 / (u + 1 - x) + log(u)^2",
               "equation.potential=u + x", "initial.u=2", "exact.u=2.5 - x", "time.end=20",
               "time.integrator=esdirk"});
    EXPECT_LT(settled.errors.linf, 1e-6);
  }
}

// The front reaches one side during the run, and never the others.
TEST(AnyMedium, SkippingStillCellsChangesNothing) {
  io::Case spreading = make_case({"grid={lower=0, upper=1, cells=[72, 64]}",
                                  "equation.diffusivity=(2 + sin(9 * x * y)) * abs(u)",
                                  "initial.u=max(1 - 99 * ((x - 0.5)^2 + (y - 0.22)^2), 0)",
                                  dirichlet("all", "0"), "time={end=0.02, integrator='rkc'}"});
  const Solution skipping = solve_case(spreading);
  spreading.options.skip_still_cells = false;
  const Solution whole = solve_case(spreading);
  EXPECT_LT(whole.statistics.mass.boundaries, -1e-3 * whole.statistics.mass.initial);
  EXPECT_NEAR(skipping.statistics.mass.boundaries, whole.statistics.mass.boundaries, 1e-12);
  EXPECT_LT(largest_gap(skipping.u, whole.u), 1e-10);
}

TEST(SlowMedia, ContrastHardlySlowsASteadySolve) {
  const auto solves = [](const char* contrast) {
    const Solution flow = solve_bundled("random-permeability", {"grid.cells=128", contrast});
    EXPECT_GE(flow.statistics.min, 0);
    EXPECT_LE(flow.statistics.max, 1);
    return flow.statistics.solves;
  };
  EXPECT_LE(solves("parameters.contrast=1e6"), 4 * solves("parameters.contrast=1"));
}

TEST(AnyMedium, TheDirectSteadyStateIsWhereStepsLead) {
  const Settings flow =
      hillside(1) + Settings{"equation.diffusivity=1e4^-rock", dirichlet("rim", "1"),
                             "equation.source=1 - x * u", "time.end=steady"};
  const Solution direct = solve(flow);
  const Solution stepped =
      solve(flow + Settings{fmt::format("time.end={}", direct.statistics.steady_from.value()),
                            "time.tolerance=1e-6"});
  EXPECT_EQ(direct.statistics.steps, 1);
  EXPECT_LT(largest_gap(without_gaps(direct.u), without_gaps(stepped.u)),
            1e-4 * direct.statistics.max);
  EXPECT_NEAR(direct.statistics.mass.sources, stepped.statistics.mass.sources,
              1e-4 * std::abs(stepped.statistics.mass.sources));
}

}  // namespace
}  // namespace etdweno::test
