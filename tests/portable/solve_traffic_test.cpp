// What implicit steps and solves cost a GPU besides arithmetic. docs/scaling.md has the counts.
#include "support/traffic.hpp"
#include "test_folder.hpp"

namespace etdweno::test {
namespace {

struct TrafficLimits {
  double launches, fences, bytes;
};

void expect_within(const Traffic& all, int steps, const TrafficLimits& limits) {
  std::cout << fmt::format("a step: {} launches, {} fences, {} bytes\n", all.launches / steps,
                           all.fences / steps, all.bytes / steps);
  EXPECT_LE(all.launches, steps * limits.launches);
  EXPECT_LE(all.fences, steps * limits.fences);
  EXPECT_LE(all.bytes, steps * limits.bytes);
}

// Of the steps after time t, which it compares with the host's. The first makes the work arrays.
Traffic traffic_from(const io::Case& the_case, double t, int steps) {
  Solver host = the_case.make_solver();
  host.advance_to(t);
  Solver solver = in_device_shape(the_case);
  solver.restore(host.state());
  solver.step(the_case.problem.end);
  const Traffic all = traffic_of([&] {
    for (int step = 0; step < steps; ++step) solver.step(the_case.problem.end);
  });
  EXPECT_EQ(solver.statistics().integrator, Integrator::esdirk);
  EXPECT_EQ(all.allocations, 0);
  host.advance_to(solver.time());
  EXPECT_LT(largest_gap(solver.values(), host.values()),
            2e-3 * (host.statistics().max - host.statistics().min));
  return all;
}

void expect_steady_solve_within(const Settings& settings, const TrafficLimits& limits) {
  const io::Case the_case = io::load_case("random-permeability", settings);
  Solver solver = in_device_shape(the_case);
  expect_within(traffic_of([&] { solver.run(); }), 1, limits);
  EXPECT_GE(solver.statistics().min, -1e-5);
  EXPECT_LE(solver.statistics().max, 1 + 1e-5);
  EXPECT_LE(solver.statistics().solves, 20);
}

TEST(SlowTraffic, ASteadySolveIn2dStaysOnTheDevice) {
  expect_steady_solve_within({"grid.cells=2048"}, {5000, 50, 300e3});
}

TEST(SlowTraffic, ASteadySolveIn3dStaysOnTheDevice) {
  expect_steady_solve_within({"grid.lower=[0, 0, 0]", "grid.upper=[1, 1, 1]", "grid.cells=128"},
                             {3500, 50, 200e3});
}

TEST(SlowTraffic, AStepOfRichardsEquationSetsUpItsMultigridOnTheDevice) {
  const io::Case soil = io::load_case(ETDWENO_TEST_FOLDER "/media_cases/soil-under-a-strip.toml");
  expect_within(traffic_from(soil, 0.5, 3), 3, {1000, 55, 60e3});
}

TEST(SlowTraffic, ABatchTakesNoMoreLaunchesForMoreMembers) {
  const auto traffic = [](std::size_t members) {
    Solver solver = in_device_shape(io::with_members(
        io::load_case("battery-particle"), {{"current", std::vector<double>(members, 1.4)}}));
    solver.advance_to(100);
    return traffic_of([&] { solver.step(3600); });
  };
  // Below some hundreds of members a sum takes one launch in place of two.
  const Traffic few = traffic(2000);
  const Traffic many = traffic(10000);
  std::cout << fmt::format("a step: {} and {} launches, {} and {} fences\n", few.launches,
                           many.launches, few.fences, many.fences);
  EXPECT_LE(many.launches, few.launches);
  EXPECT_LE(many.fences, few.fences);
}

TEST(SlowTraffic, TwoFieldsOnALineAreSolvedForOnTheDevice) {
  const io::Case brusselator = io::parse_case(R"toml(
      grid = { lower = 0, upper = 1, cells = 1000 }
      time = { end = 10, integrator = "esdirk" }
      [fields.u]
      diffusivity = 0.02
      source = "1 + u^2 * v - 4 * u"
      initial = "1 + sin(2 * pi * x)"
      boundary.all = { type = "dirichlet", value = 1 }
      [fields.v]
      diffusivity = 0.02
      source = "3 * u - u^2 * v"
      initial = 3
      boundary.all = { type = "dirichlet", value = 3 })toml",
                                              "brusselator");
  expect_within(traffic_from(brusselator, 1, 40), 40, {600, 25, 3000});
  // The search for a wall's value seldom asks whether it has ended.
  const io::Case marshak = io::load_case("marshak-two-temperatures", {"time.integrator=esdirk"});
  expect_within(traffic_from(marshak, 0.1, 20), 20, {2000, 70, 5000});
}

TEST(Traffic, AllProbesOfAFieldTakeOneWait) {
  Settings settings{"grid.cells=[30, 20]", "initial.u=x + 10 * y"};
  for (int n = 0; n < 50; ++n)
    settings.push_back(fmt::format("probes.p{}=[{}, {}]", n, n / 49.0, n % 7 / 6.0));
  const io::Case the_case = make_case(settings);
  const Solver solver = in_device_shape(the_case);
  std::vector<double> values;
  EXPECT_EQ(traffic_of([&] { values = the_case.watch.values(solver); }).fences, 1);
  for (int n = 0; n < 50; ++n) EXPECT_NEAR(values.at(n), n / 49.0 + 10 * (n % 7 / 6.0), 1e-12) << n;
}

}  // namespace
}  // namespace etdweno::test
