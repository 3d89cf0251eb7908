// Lambdas of time, which can only be sampled.
#include <gmock/gmock.h>

#include <etdweno/etdweno.hpp>

namespace etdweno::test {

// Pulses of unit area, every tenth from t = 0.05 on. Only the first is `first_width` wide.
Problem heated_by_pulses(double first_width, double width) {
  Problem problem;
  problem.grid = {{0}, {1}, {10}};
  problem.initial = 1.0;
  problem.source = KOKKOS_LAMBDA(Point, double t) {
    const double since = t + 0.05 - 0.1 * ::floor(10 * t + 0.5);
    const double w = t < 0.1 ? first_width : width;
    return t > 0.02 && since < w ? 1 / w : 0;
  };
  problem.end = 1;
  return problem;
}

Function gaussian_pulse() {
  return KOKKOS_LAMBDA(Point, double t) { return ::exp(-(t - 0.4) * (t - 0.4) * 1e7); };
}

namespace {

Statistics run_to_end(const Problem& problem, const Options& options = {}) {
  Solver solver(problem, options);
  solver.run();
  return solver.statistics();
}

TEST(LambdaPulses, AreFoundDownToAThousandthOfTheRun) {
  const Statistics end = run_to_end(heated_by_pulses(1e-3, 1e-3));
  EXPECT_NEAR(end.mass.sources, 10, 1e-6);
  EXPECT_THAT(end.warnings, testing::IsEmpty());

  Problem problem = heated_by_pulses(1, 1);
  problem.source = {};
  problem.boundary.lower[0] = Boundary::flux(gaussian_pulse());
  EXPECT_NEAR(run_to_end(problem).mass.boundaries / std::sqrt(M_PI / 1e7), 1, 1e-3);
}

TEST(LambdaPulses, AreLookedForMoreCloselyOnceAShortOneHasBeenSeen) {
  const Statistics end = run_to_end(heated_by_pulses(4.9e-4, 2.6e-4));
  EXPECT_NEAR(end.mass.sources, 10, 1e-6);
  EXPECT_THAT(end.warnings, testing::ElementsAre(testing::HasSubstr("breaks")));
}

TEST(LambdaPulses, OfAnyWidthAreFoundWithBreaksOrMaxStep) {
  Options options;
  for (int k = 0; k < 10; ++k)
    options.breaks.insert(options.breaks.end(), {0.05 + 0.1 * k, 0.05 + 0.1 * k + 1e-7});
  EXPECT_NEAR(run_to_end(heated_by_pulses(1e-7, 1e-7), options).mass.sources, 10, 1e-5);
  options = {};
  options.max_step = 2e-4;
  EXPECT_NEAR(run_to_end(heated_by_pulses(1e-4, 1e-4), options).mass.sources, 10, 1e-6);
}

}  // namespace
}  // namespace etdweno::test
