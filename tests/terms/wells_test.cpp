// Point wells and interfaces.
#include <gmock/gmock.h>

#include "support/flows.hpp"

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

Settings aquifer(const std::string& at, const std::string& diffusivity = "2") {
  return {"grid={lower=-200, upper=200, cells=[40, 40]}", "equation.diffusivity=" + diffusivity,
          fmt::format("wells.pump={{at=[{}], rate=-30, radius=0.1}}", at)};
}

// The largest relative gap from a function of the distance, over the cells from `near` to `far`.
double largest_gap_around(const Grid& grid, const Values& u, const Point& well, double near,
                          double far, const std::function<double(double)>& exact) {
  double gap = 0;
  for (int n = 0; n < static_cast<int>(u.size()); ++n) {
    const double r = std::hypot(grid.centre(0, n % grid.cells[0]) - well.x,
                                grid.centre(1, n / grid.cells[0]) - well.y);
    if (r > near && r < far) gap = std::max(gap, std::abs(u[n] / exact(r) - 1));
  }
  return gap;
}

TEST(Wells, FollowThiemWhereverTheyLieInTheirCell) {
  const auto thiem = [](double r) { return 30 / (4 * M_PI) * std::log(r / 1000); };
  for (const Point well : {Point{5, 5, 0}, {0, 0, 0}, {3, -9, 0}}) {
    const io::Case the_case = make_case(
        aquifer(fmt::format("{}, {}", well.x, well.y)) +
        Settings{"time.end=steady",
                 dirichlet("all", fmt::format("30 / (4 * pi) * log(hypot(x - {}, y - {}) / 1000)",
                                              well.x, well.y))});
    const Solver solver = run_soundly(the_case);
    EXPECT_LT(largest_gap_around(the_case.problem.grid, solver.values(), well, 30, 1000, thiem),
              0.01);
    EXPECT_NEAR(solver.well_values().at("pump"), thiem(0.1), -0.005 * thiem(0.1));
    EXPECT_NEAR(solver.statistics().flows.at("pump"), -30 * solver.time(), 1e-9 * solver.time());
    EXPECT_EQ(solver.statistics().mass.sources, solver.statistics().flows.at("pump"));
  }
}

TEST(Wells, FollowTheis) {
  const io::Case the_case =
      make_case(aquifer("0, 0") + Settings{"equation.capacity=1e-3", "time.end=4",
                                           "grid={lower=-350, upper=350, cells=[70, 70]}"});
  const auto theis = [](double r) { return 30 / (8 * M_PI) * std::expint(-r * r / 32000); };
  const Solver solver = run_soundly(the_case);
  EXPECT_LT(largest_gap_around(the_case.problem.grid, solver.values(), {}, 30, 200, theis), 0.01);
  EXPECT_NEAR(solver.well_values().at("pump"), theis(0.1), -0.005 * theis(0.1));
}

TEST(Wells, HavePeacemansIndexInAnAnisotropicRock) {
  // With y' = 3 y the rock is isotropic, and the well an ellipse of the mean radius 0.2.
  const Solver solver =
      run_soundly(aquifer("5, 5", "[9, 1]") +
                  Settings{"time.end=steady",
                           dirichlet("all", "5 / pi * log(hypot(x - 5, 3 * (y - 5)) / 1000)")});
  EXPECT_NEAR(solver.well_values().at("pump") / (5 / M_PI * std::log(0.2 / 1000)), 1, 0.005);
}

TEST(Wells, DeliverWhatTheyCanAndRunDry) {
  for (const Settings& bounds : {Settings{"equation.bounds=[0, inf]"}, {}}) {
    const Solver solver = run_soundly(
        bounds + Settings{"grid.upper=1000", "equation.capacity=0.15",
                          "equation.diffusivity=10 * u", "initial.u=10", dirichlet("x_lower", "10"),
                          "time.end=steady", "wells.pump={at=995, rate=-1000}"});
    // Dupuit: 10 * 10^2 / 2 / 995
    EXPECT_NEAR(solver.flow_rates().at("pump"), -0.5025, 1e-3);
    const Statistics& all = solver.statistics();
    EXPECT_NEAR((all.flows.at("pump") + all.withheld.at("pump")) / solver.time(), -1000, 1e-6);
    EXPECT_NEAR(solver.well_values().at("pump"), 0, 1e-9);
    EXPECT_GE(all.min, 0);
  }
}

TEST(Wells, KeepTheirLimitsAndMayReadTheirOwnValue) {
  // Thiem's rate for a drawdown of 5, by a limit or by a pump that gives up there.
  const double rate = 4 * M_PI * 5 / std::log(0.1 / 1000);
  for (const char* pump : {"rate=-1000, limits=[-5, inf]", "rate='-1e6 * (u + 5)'"}) {
    const Solver solver = run_soundly(
        aquifer("5, 5") +
        Settings{fmt::format("wells.pump={{at=[5, 5], radius=0.1, {}}}", pump), "time.end=steady",
                 dirichlet("all",
                           fmt::format("{} / (4 * pi) * log(hypot(x - 5, y - 5) / 1000)", -rate))});
    EXPECT_NEAR(solver.flow_rates().at("pump"), rate, -0.005 * rate) << pump;
    EXPECT_NEAR(solver.well_values().at("pump"), -5, 1e-4) << pump;
  }
}

TEST(Wells, ThatShareACellEachKeepTheirOwnAccount) {
  Settings crowd{"grid.cells=[5, 4, 3]", "equation.diffusivity=1", "grid.inside=x < 0.8"};
  for (int n = 1; n <= 9; ++n)
    crowd.push_back(fmt::format("wells.w{0}={{at=[0.75, '{0} / 30', 0.5], rate='{1}'}}", n,
                                n % 3 == 0 ? fmt::format("{} * t", 2 * n) : std::to_string(n)));
  const Solver solver = run_soundly(crowd + Settings{"time.integrator=ssp-erk3"});
  for (int n = 1; n <= 9; ++n)
    EXPECT_NEAR(solver.statistics().flows.at(fmt::format("w{}", n)), n, 1e-9);
}

TEST(Wells, StandIdleBelowTheirLowerLimit) {
  const Solver solver =
      run_soundly({"grid.cells=[10, 10]", "equation.diffusivity=1", "initial.u=10",
                   "wells.w={at=[0.5, 0.5], rate=-1, radius=1e-3, limits=[15, inf]}"});
  EXPECT_EQ(solver.statistics().flows.at("w"), 0);
  EXPECT_NEAR(solver.well_values().at("w"), 10, 1e-9);
}

TEST(Wells, AreTheSameOnAPeriodicSide) {
  const auto around = [](double x) {
    return run_soundly({"grid.cells=[10, 10]", "equation.diffusivity=1", "boundary.all=periodic",
                        "time={end=0.1, step=0.01}",
                        fmt::format("wells.w={{at=[{}, 0.5], rate=1, radius=1e-3}}", x)});
  };
  for (const double x : {0.02, 0.99})
    EXPECT_NEAR(around(x).well_values().at("w"),
                around(std::fmod(x + 0.5, 1)).well_values().at("w"), 1e-7);
}

Settings membrane(const std::string& place) {
  return {"grid={lower=0, upper=2, cells=20}",
          "equation.diffusivity=if(x < 1, 1, 3)",
          dirichlet("x_lower", "2"),
          dirichlet("x_upper", "1"),
          "time.end=steady",
          "interfaces.across={" + place + ", conductance=0.5}"};
}

TEST(Interfaces, AddTheirResistance) {
  for (const auto& [place, sign] :
       {std::pair{"x=1", 1}, {"where='x > 1'", 1}, {"where='x < 1'", -1}}) {
    const Solver solver =
        run_soundly(membrane(place) + Settings{"grid.stretch=s + sin(2 * pi * s) / 9"});
    EXPECT_NEAR(solver.flow_rates().at("across"), sign * 0.3, 1e-13);
    EXPECT_LT(largest_gap(solver.fluxes(0), Values(21, 0.3)), 1e-13);
  }
  // A sphere's coat: the resistances 1 / (4 pi a) - 1 / (4 pi b) and 1 / (4 pi r^2 c) add up.
  const Solver sphere = run_soundly(
      membrane("x=1") + Settings{"grid={geometry='spherical', lower=0.5, upper=2, cells=30}"});
  EXPECT_NEAR(sphere.flow_rates().at("across"), 4 * M_PI / (1 + 0.5 / 3 + 2), 1e-11);
}

TEST(Interfaces, MaySealOrHaveGaps) {
  const Settings wide{"grid.upper=1000", "equation.diffusivity=1", dirichlet("x_lower", "2"),
                      "initial.u=1", "time.end=steady"};
  const Values sealed =
      run_soundly(wide + Settings{"interfaces.across={x=500, conductance=0}"}).values();
  EXPECT_NEAR(sealed.front(), 2, 1e-6);
  EXPECT_NEAR(sealed.back(), 1, 1e-9);
  EXPECT_NEAR(
      run_soundly(wide + Settings{"interfaces.across={x=500, conductance=inf}"}).values().back(), 2,
      1e-6);
}

TEST(Interfaces, PassWhatTheOtherSideGains) {
  for (const char* integrator : {"auto", "esdirk", "rkc", "etd-rk3"}) {
    const io::Case the_case = make_case(
        {"grid.cells=[24, 20]", "equation.diffusivity=0.1 + u",
         "initial.u=x * (hypot(x - 0.5, y - 0.5) > 0.3)",
         "interfaces.across={where='hypot(x - 0.5, y - 0.5) < 0.3', conductance='0.1 + y'}",
         "time.end=0.3", "integrals.within=u * (hypot(x - 0.5, y - 0.5) < 0.3)",
         fmt::format("time.integrator={}", integrator)});
    const Solver solver = run_soundly(the_case);
    const double within = the_case.watch.values(solver)[0];
    EXPECT_GT(within, 0.05);
    EXPECT_NEAR(solver.statistics().flows.at("across"), within, 1e-3 * within) << integrator;
  }
}

TEST(Interfaces, AreOfOrderTwo) {
  // cos(k x) and its negative mirror image decay as exp(-k^2 t), if k tan k = 2 c.
  const auto layered = [](int cells) {
    return make_case(
        {fmt::format("grid={{lower=0, upper=2, cells={}}}", cells), "equation.diffusivity=1",
         "time.tolerance=1e-8", "parameters.mode=if(x < 1, cos(x), -cos(2 - x))", "initial.u=mode",
         "exact.u=exp(-t) * mode", "interfaces.across={x=1, conductance='tan(1) / 2'}"});
  };
  EXPECT_GT(observed_order(layered, 20), 1.9);
}

TEST(WellsAndInterfaces, AreRefusedByName) {
  const Settings heat{"equation.diffusivity=1"};
  const std::vector<std::pair<Settings, std::string>> faults{
      {{"wells.w={at=1.5, rate=1}"},
       "wells.w: the well w is outside the domain: it lies at x = 1.5"},
      {{"wells.w={at=0.9, rate=1}", "grid.inside=x < 0.5"},
       "wells.w: the well w is outside the mask"},
      {{"wells.w={at=0.5, rate=1, radius=-1}"}, "negative radius"},
      {{"wells.w={at=[0.5, 0.5], rate=1}"}, "1 coordinates"},
      {{"wells.w={at=0.5}"}, "'rate' is missing"},
      {{"wells.w={at=0.5, rate='1 / 0'}"}, "not finite"},
      {{"interfaces.m={x=0, conductance=1}"}, "interfaces.m: the interface m cuts no face"},
      {{"interfaces.m={x=7, conductance=1}"}, "cuts no face"},
      {{"interfaces.m={where='x > 2', conductance=1}"}, "cuts no face"},
      {{"interfaces.m={x=0.5, conductance=-1}"}, "is negative"},
      {{"interfaces.m={conductance=1}"}, "give its place once"}};
  for (const auto& [settings, message] : faults)
    EXPECT_THAT(refusal_of(heat + settings), HasSubstr(message));
}

}  // namespace
}  // namespace etdweno::test
