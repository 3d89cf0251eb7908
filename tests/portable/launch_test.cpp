// What a step costs a GPU besides arithmetic, counted through Kokkos Tools in the device's loop
// shape.
#include <gmock/gmock.h>

#include <Kokkos_Core.hpp>
#include <cfenv>
#include <cfloat>
#include <set>

#include "portable/lanes.hpp"
#include "portable/region_store.hpp"
#include "portable/vectors.hpp"
#include "support/traffic.hpp"

namespace etdweno::test {
namespace {

// Of the fourth step, by when every work vector exists.
Traffic traffic_of_one_step(const std::string& name, const Settings& settings) {
  const io::Case the_case = io::load_case(name, settings + Settings{"grid.cells=64"});
  Solver solver = in_device_shape(the_case);
  for (int step = 0; step < 3; ++step) solver.step(the_case.problem.end);
  const Statistics before = solver.statistics();
  traffic = {};
  listen(true);
  solver.step(the_case.problem.end);
  listen(false);
  traffic.evaluations = solver.statistics().rhs_evaluations - before.rhs_evaluations;
  traffic.products = solver.statistics().operator_applications - before.operator_applications;
  EXPECT_EQ(traffic.allocations, 0);
  EXPECT_GT(traffic.fences, 0);
  for (const std::string& label : traffic.labels) {
    EXPECT_THAT(
        label, testing::MatchesRegex("etdweno::(portable|grid|physics|krylov|boundary|space|"
                                     "jacobian|system|solver|formula|ledger)::[a-z_]+|Kokkos::.*"));
  }
  return traffic;
}

TEST(Launches, LanczosKeepsItsScalarsOnTheDevice) {
  const Traffic step = traffic_of_one_step(
      "barenblatt-2d", {"time.krylov_tolerance=1e-9", "parameters.m=5", "time.cfl=0.5"});
  ASSERT_GT(step.products, 60);
  // An update, a ghost fill per direction, a product, and the merging of its sums. A few steps go
  // beyond what is needed, because the host looks seldom.
  EXPECT_LE(step.launches, 5 * (step.products + 12) + 90);
  EXPECT_LE(step.copies, step.products / 4 + 14);
  EXPECT_LE(step.fences, step.products / 4 + 24);
}

double fences_per_step(const std::string& name, const Settings& settings) {
  const io::Case the_case = io::load_case(name, settings);
  Solver solver = in_device_shape(the_case);
  traffic = {};
  listen(true);
  solver.run();
  listen(false);
  EXPECT_GT(traffic.fences, solver.statistics().steps);
  return static_cast<double>(traffic.fences) / static_cast<double>(solver.statistics().steps);
}

TEST(SlowLaunches, TheHostSeldomWaitsOverAWholeRun) {
  EXPECT_LE(fences_per_step("barenblatt-2d", {}), 16);
  EXPECT_LE(fences_per_step("marshak", {"time.integrator=etd-rk3"}), 23);
  // By default it takes implicit steps, which wait a little more often but are far fewer.
  const std::int64_t exponential = traffic.fences;
  fences_per_step("marshak", {});
  EXPECT_LE(traffic.fences, exponential / 2);
  EXPECT_LE(fences_per_step("buckley-leverett-2d", {"space.monotone_flux=godunov"}), 41);
  // A different g in each direction takes Arnoldi.
  EXPECT_LE(fences_per_step("barenblatt-2d",
                            {"equation.g=['abs(u) * u', 'abs(u) * u / 2']", "time.cfl=auto"}),
            84);
}

TEST(Launches, RkcNeverWaitsBetweenStages) {
  const Traffic step = traffic_of_one_step("heat-2d", {"time.integrator=rkc", "time.step=0.2"});
  ASSERT_GT(step.evaluations, 15);
  EXPECT_LE(step.launches, 6 * step.evaluations + 15);  // each sum has a second launch
  EXPECT_LE(step.copies, 5);
  EXPECT_LE(step.fences, 8);
}

TEST(Launches, ConvectionAndBoundsAllocateNothing) {
  const Traffic step =
      traffic_of_one_step("buckley-leverett-2d", defaults() + Settings{"equation.bounds=[0, 1]"});
  EXPECT_LE(step.launches, 40 * step.evaluations + 150);
}

TEST(Launches, AToolSeesEachPhaseAndEvenTheSmallestKernel) {
  static std::set<std::string> regions;
  traffic = {};
  listen(true);
  tools::set_push_region_callback([](const char* label) { regions.insert(label); });
  solve_bundled("barenblatt-1d", {"grid.cells=20"});
  tools::set_push_region_callback(nullptr);
  listen(false);
  EXPECT_THAT(traffic.labels, testing::Contains("etdweno::space::diffusion_flux"));
  EXPECT_THAT(regions,
              testing::IsSupersetOf({"etdweno::solver::set_up", "etdweno::solver::step",
                                     "etdweno::solver::plan", "etdweno::system::right_hand_side",
                                     "etdweno::system::linearise", "etdweno::krylov::phi",
                                     "etdweno::solver::keep_mass", "etdweno::solver::check"}));
}

#ifndef NDEBUG
TEST(PreconditionDeathTest, ABufferChecksItsBoundsAndACombinationItsLength) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const detail::Execution execution;
  const detail::Array four(execution, "four", 4);
  std::array<double, 5> host{};
  EXPECT_DEATH(four.download(execution, host.data(), 2, 3), "size_");
  const double* x = four.data();
  EXPECT_DEATH(detail::scaled(1, x).plus(1, x).plus(1, x).plus(1, x), "max_vectors");
}
#endif

#ifdef ETDWENO_CHECKS_BOUNDS
TEST(BoundsDeathTest, AKernelThatLeavesAnArrayNamesIt) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const detail::Execution execution;
  const auto line = detail::RegionStore::line(execution, 64);
  const detail::VectorSpace space{execution, line.region(), 64, 64};
  const detail::Array whole = space.make("whole");
  const detail::Array shorter(execution, "one too short", 63);
  EXPECT_DEATH(assign(space, shorter.data(), detail::from(whole.data())),
               "bounds of one too short");
  EXPECT_DEATH(dot(space, whole.data(), shorter.data()), "bounds of one too short");
  EXPECT_DEATH(dot(space, whole.data() + 1, nullptr), "bounds of whole");

  // Memory that is not the library's passes, and so does a pointer that is shifted out of its
  // array.
  const std::vector<double> foreign(64, 1);
  assign(space, whole.data(), detail::from(foreign.data()));
  detail::RegionStore later(execution, 1, 48);
  later.add_row(16, 48, {0, 0, 0});
  later.finish(execution);
  EXPECT_EQ(detail::dot({execution, later.region(), 64, 48}, whole.data() - 16, nullptr), 48);
}
#endif

TEST(Launches, TheCallersFloatingPointModeIsKept) {
  solve_bundled("barenblatt-2d", {"grid.cells=80", "time.end=1.2"});
  double subnormals = 0;
  Kokkos::parallel_reduce(
      Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>(0, 64),
      [](int, double& count) {
        const volatile double tiny = DBL_MIN;
        count += tiny / 4 > 0 ? 1 : 0;
      },
      subnormals);
  EXPECT_EQ(subnormals, 64);
}

}  // namespace
}  // namespace etdweno::test
