// Problems of real media with known answers, on default settings.
#include <gmock/gmock.h>

#include "support/media.hpp"

namespace etdweno::test {
namespace {

TEST(Media, ALayeredWallIsExact) {
  EXPECT_LT(solve_soundly(medium_case("layered-wall")).errors.linf, 1e-10);
  // Also by steps in time, as a bound forces, and from a rough start.
  EXPECT_LT(solve_soundly(medium_case("layered-wall", {"equation.bounds=[0, 1]"})).errors.linf,
            1e-10);
  EXPECT_LT(solve_soundly(medium_case("layered-wall", {"initial.u=sin(9 * x)^2"})).errors.linf,
            1e-10);
}

// The kink where the layers meet holds the scheme to order 2.
TEST(Media, ExponentialStepsOnACrsMatrixFollowAModeOfTwoLayers) {
  const Solution coarse = solve_soundly(io::load_case("etd-in-layers", {"grid.cells=[24, 8]"}));
  const Solution fine = solve_soundly(io::load_case("etd-in-layers", {"grid.cells=[48, 16]"}));
  EXPECT_EQ(fine.statistics.scheme, "finite volumes");
  EXPECT_EQ(fine.statistics.integrator, Integrator::etd_rk3);
  EXPECT_GT(fine.statistics.operator_applications, 0);
  EXPECT_LT(fine.errors.linf, 5e-4);
  EXPECT_LT(fine.errors.linf, coarse.errors.linf / 3.5);
}

TEST(Media, BlackAndScholes) {
  const io::Case option = medium_case("black-scholes");
  EXPECT_NEAR(value_at(option.problem.grid, solve_soundly(option).u, 10), 1.42313, 1e-3 * 1.42313);
}

TEST(SlowMedia, APondedSoil) {
  const MassBudget water = solve_soundly(io::load_case("ponded-soil")).statistics.mass;
  EXPECT_NEAR(water.initial, 0.6, 1e-12);
  EXPECT_NEAR(water.current - 0.6, 0.1577, 0.02 * 0.1577);
}

TEST(SlowMedia, AWaterTableForms) {
  const io::Case column =
      io::load_case("ponded-soil", {"parameters.water=0.37", "boundary={}", "time.end=steady"});
  const Solution rest = solve_soundly(column);
  EXPECT_NEAR(rest.statistics.mass.current, 1.11, 1e-11);
  EXPECT_GT(rest.u.back(), 0);
  for (int i = 0; i < 150; ++i)
    EXPECT_NEAR(rest.u[i] - column.problem.grid.centre(0, i), rest.u[0] - 0.01, 1e-8);
}

TEST(SlowMedia, TheFrontInPondedLoam) {
  const io::Case loam =
      io::load_case("ponded-soil", {"parameters.dry=0.08", "parameters.full=0.43",
                                    "parameters.alpha=0.04", "parameters.n=1.6", "parameters.Ks=50",
                                    "grid.upper=200", "grid.cells=400", "initial.h=-400"});
  Solver solver = loam.make_solver();
  const auto depth_of_front = [&](double t) {
    solver.advance_to(t);
    const std::vector<double> h = solver.values();
    const auto dry = std::find_if(h.begin(), h.end(), [](double head) { return head < -50; });
    return 0.5 * (static_cast<double>(dry - h.begin()) - (-50 - *dry) / (dry[-1] - *dry));
  };
  const double before = depth_of_front(0.6);
  EXPECT_NEAR((depth_of_front(0.9) - before) / 0.3, 176.07, 0.02 * 176.07);
  EXPECT_THAT(solver.statistics().warnings, testing::IsEmpty());
}

// Its conductivity has a cusp at saturation. Once the front is deep, water enters at the rate Ks.
TEST(SlowMedia, APondedClaySaturates) {
  const io::Case clay = io::load_case(
      "ponded-soil", {"parameters.n=1.2", "parameters.alpha=4", "grid.cells=50", "time.end=20"});
  Solver solver = clay.make_solver();
  solver.advance_to(6);
  const double before = solver.statistics().mass.current;
  solver.advance_to(9);
  EXPECT_NEAR((solver.statistics().mass.current - before) / 3, 0.0496, 0.01 * 0.0496);
  solver.run();
  EXPECT_NEAR(solver.statistics().mass.current, 3 * 0.396, 1e-6);
  EXPECT_THAT(solver.statistics().warnings, testing::IsEmpty());
}

TEST(SlowMedia, LoamOnSand) {
  const io::Case layers = io::load_case("layered-soil", {"time.end=steady"});
  const std::vector<double> h = solve_soundly(layers).u;
  for (const auto& [depth, head] :
       {std::pair{180, -17.309}, {100, -17.309}, {40, -25.68}, {25, -35.31}, {0, -43.18}})
    EXPECT_NEAR(value_at(layers.problem.grid, h, depth), head, 0.5) << depth;
}

TEST(Media, ALakeStaysAtRest) {
  for (const char* grid : {"grid.cells=200", "grid.cells=77", "grid.stretch=s^1.3"})
    EXPECT_LT(solve_soundly(medium_case("lake-at-rest", {grid})).errors.linf, 1e-14) << grid;
}

TEST(SlowMedia, HalfarsDome) {
  const Solution dome = solve_soundly(io::load_case("halfar-dome"));
  EXPECT_NEAR(dome.statistics.max, 2283.43, 0.003 * 2283.43);
  EXPECT_LT(dome.errors.l1, 0.005 * dome.statistics.mass.initial);
}

TEST(SlowMedia, IceOverACliff) {
  const Solution ice = solve_soundly(medium_case("ice-over-a-cliff"));
  EXPECT_NEAR(ice.statistics.mass.current, 4.507e6, 0.05 * 4.507e6);
  EXPECT_GE(ice.lowest_ever, 0);
  // Ice that a cliff made would have to be taken back to keep the bound.
  EXPECT_LT(ice.statistics.mass.repaired, 1e-5 * ice.statistics.mass.current);
}

TEST(Media, ABatteryParticle) {
  const io::Case particle = io::load_case("battery-particle");
  const std::vector<double> c = solve_soundly(particle).u;
  EXPECT_NEAR(value_at(particle.problem.grid, c, 1e-5), 8585.07, 2);
  EXPECT_NEAR(value_at(particle.problem.grid, c, 0), 10445.33, 2);
}

TEST(Media, RadialBarenblatt) {
  for (const int m : {2, 4}) {
    for (const int d : {2, 3}) {
      const Solution gas = solve_soundly(
          medium_case("radial-barenblatt",
                      {fmt::format("parameters.m={}", m), fmt::format("parameters.d={}", d),
                       d == 2 ? "grid.geometry=cylindrical" : "grid.geometry=spherical"}));
      EXPECT_LT(gas.errors.l1, (m == 2 ? 5e-4 : 6e-3) * gas.statistics.mass.initial)
          << m << ", " << d;
      EXPECT_NEAR(gas.u[0], std::pow(4, -d / (d * (m - 1) + 2.0)), 5e-4);
    }
  }
}

TEST(Media, APumpedWell) {
  const io::Case well = io::load_case("pumped-well");
  const Solution drawdown = solve_soundly(well);
  for (const auto& [r, theis] : {std::pair{30, 2.73649}, {55, 1.93125}, {160, 0.64166}})
    EXPECT_NEAR(value_at(well.problem.grid, drawdown.u, r), theis, 0.002 * theis) << r;
  EXPECT_NEAR(drawdown.statistics.mass.current, 4e-3 * 36000, 1e-9);
}

TEST(SlowMedia, ThePlateOfNafemsT4) {
  // As it stands it needs no medium, which a capacity then asks for.
  for (const Settings& settings : {Settings{}, Settings{"equation.capacity=3.6e6"}}) {
    const io::Case plate = medium_case("plate", settings);
    const std::vector<double> u = solve_case(plate).u;
    std::vector<double> side;
    for (auto row = u.begin(); row != u.end(); row += 120)
      side.push_back(value_at(plate.problem.grid, {row, row + 120}, 0.6));
    EXPECT_NEAR(value_at(plate.problem.grid, side, 0.2, 1), 18.254, 0.02);
  }
}

// Neumann's solution with a Stefan number of 1, whose front is at 2 * 0.620063 sqrt(t).
TEST(Media, MeltingThroughAPeakOfLatentHeat) {
  for (const char* form : {"equation.storage=u + clamp(u / 1e-5, 0, 1)",
                           "equation.capacity=1 + exp(-(u / 1e-5 - 6)^2) / (1e-5 * sqrt(pi))"}) {
    const Solution melt =
        solve_soundly(make_case({form, "equation.g=u", dirichlet("x_lower", "1"), "time.end=0.25",
                                 "exact.u=max(1 - erf(x) / erf(0.620063), 0)"}));
    EXPECT_LT(melt.errors.l1, 2e-3) << form;
    EXPECT_NEAR(melt.statistics.mass.current, 1 / (std::sqrt(M_PI) * std::erf(0.620063)), 2e-3)
        << form;
  }
}

TEST(Media, AShockStandsAtAWallAndAFanOpens) {
  const Settings traffic{"equation.capacity=2", "equation.flux=u * (1 - u)", "time.end=0.5"};
  EXPECT_EQ(solve(traffic + Settings{dirichlet("x_upper", "1")}).statistics.max, 0);
  EXPECT_LT(
      solve(traffic + Settings{"initial.u=x < 0.5", "exact.u=clamp(0.5 - (x - 0.5) / t, 0, 1)"})
          .errors.l1,
      3e-3);
}

TEST(Media, AStorageMayStartInfinitelySteeply) {
  for (const char* level : {"parameters.low=0", "parameters.low=300"}) {
    const Settings sorbing{level, "equation.storage=sqrt(u - low)", "initial.u=low",
                           "equation.source=x", "exact.u=low + (x * t)^2"};
    EXPECT_LT(solve_soundly(make_case(sorbing)).errors.linf, 1e-6) << level;
  }
}

// Without diffusion each cell stores what its source gives.
TEST(Media, AStorageMayStartFlatOrTurnRoundFurtherDown) {
  for (const char* power : {"parameters.n=2", "parameters.n=4"}) {
    const Settings cold{power, "equation.storage=u^n", "equation.source=x",
                        "exact.u=(x * t)^(1 / n)"};
    EXPECT_LT(solve_soundly(make_case(cold)).errors.linf, 1e-6) << power;
  }
  const Settings drained{"equation.storage=u + u^2", "equation.source=-0.2", "initial.u=x",
                         "exact.u=sqrt((x + 0.5)^2 - 0.2 * t) - 0.5"};
  EXPECT_LT(solve_soundly(make_case(drained)).errors.linf, 1e-6);
}

TEST(Media, WithNoStorageTheSolutionFollowsItsData) {
  const Solution line = solve_soundly(
      make_case({"equation.capacity=0", "equation.diffusivity=1", dirichlet("x_lower", "t^2"),
                 dirichlet("x_upper", "3"), "time.end=2", "exact.u=4 - x"}));
  EXPECT_LT(line.errors.linf, 1e-8);
}

}  // namespace
}  // namespace etdweno::test
