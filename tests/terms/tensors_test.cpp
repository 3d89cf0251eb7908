// A full tensor as the diffusivity.
#include <gmock/gmock.h>

#include "support/flows.hpp"

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

// From exp(-r^2 / 0.02), the covariance is 0.01 I + 2 D t.
Settings gaussian(int cells) {
  return {fmt::format("grid={{lower=-1, upper=1, cells=[{0}, {0}]}}", cells),
          "equation.diffusivity=[[1, 0.9], [0.9, 1]]",
          "parameters={a='0.01 + 2 * t', b='1.8 * t', det='a^2 - b^2', bell='0.01 / sqrt(det) * "
          "exp(-(a * x^2 - 2 * b * x * y + a * y^2) / (2 * det))'}",
          "initial.u=bell",
          "exact.u=bell",
          dirichlet("all", "bell"),
          "time.end=0.03"};
}

TEST(SlowTensors, SpreadAGaussianAlongTheirAxes) {
  const double peak = 0.01 / std::sqrt(0.07 * 0.07 - 0.054 * 0.054);
  for (const Settings& bounds : {Settings{}, {"equation.bounds=[0, inf]"}}) {
    const Solution solution = solve_soundly(make_case(gaussian(80) + bounds));
    EXPECT_LT(solution.errors.linf, 0.02 * peak);
    EXPECT_TRUE(bounds.empty() || solution.lowest_ever >= 0);
    EXPECT_GT(observed_order([&](int cells) { return make_case(gaussian(cells) + bounds); }, 80),
              1.8);
  }
}

// K = (1 + x) [[2, 1], [1, 1]] and u = t sin(pi x) sin(pi y), on a stretched grid.
io::Case manufactured_tensor(int cells, const Settings& more) {
  return make_case(
      Settings{fmt::format("grid.cells=[{0}, {0}]", cells), "grid.stretch=s * (3 + s) / 4",
               "equation.diffusivity=[['2 * (1 + x)', '1 + x'], ['1 + x', '1 + x']]",
               "parameters={ss='sin(pi * x) * sin(pi * y)', cc='cos(pi * x) * cos(pi * y)', "
               "cs='cos(pi * x) * sin(pi * y)', sc='sin(pi * x) * cos(pi * y)'}",
               "equation.source=ss - t * ((1 + x) * pi^2 * (2 * cc - 3 * ss) + pi * (2 * cs + sc))",
               "exact.u=t * ss", dirichlet("all", "0")} +
      more);
}

TEST(Tensors, AreOfOrderTwo) {
  EXPECT_GT(observed_order([](int cells) { return manufactured_tensor(cells, {}); }, 16), 1.8);
}

TEST(Tensors, AreOfOrderTwoWithBounds) {
  EXPECT_GT(
      observed_order(
          [](int cells) { return manufactured_tensor(cells, {"equation.bounds=[0, inf]"}); }, 16),
      1.8);
}

TEST(Tensors, GiveTheirExactFluxesInThreeDimensions) {
  const Solver solver = run_soundly({"grid.cells=[6, 5, 4]",
                                     "equation.diffusivity=[[3, 1, -1], [1, 2, 0.5], [-1, 0.5, 4]]",
                                     dirichlet("all", "x + 2 * y - z"), "time.end=steady"});
  EXPECT_LT(largest_gap(solver.fluxes(0), Values(140, -6)), 1e-4);
  EXPECT_LT(largest_gap(solver.fluxes(1), Values(144, -4.5)), 1e-4);
  EXPECT_LT(largest_gap(solver.fluxes(2), Values(150, 4)), 1e-4);
}

TEST(Tensors, KeepBoundsAtAJumpWithNoRepairs) {
  const Settings square{"grid.cells=[30, 30]", "equation.diffusivity=[[1, 0.98], [0.98, 1]]",
                        "time.end=0.01", "initial.u=(0.3 < x < 0.7) * (0.3 < y < 0.7)"};
  EXPECT_LT(solve(square).lowest_ever, -1e-3);
  const Solution kept = solve_soundly(make_case(square + Settings{"equation.bounds=[0, 1]"}));
  EXPECT_GE(kept.lowest_ever, 0);
  EXPECT_LE(kept.highest_ever, 1);
  EXPECT_LT(kept.statistics.mass.repaired, 1e-3 * kept.statistics.mass.initial);
}

TEST(Tensors, AreRefusedByName) {
  const auto refusal = [](const std::string& tensor) {
    return refusal_of({"grid.cells=[8, 8]", "equation.diffusivity=" + tensor});
  };
  EXPECT_THAT(refusal("[[1, '2 * x'], ['2 * x', 1]]"),
              HasSubstr("is a tensor that is not positive at x = 0.5625"));
  EXPECT_THAT(refusal("[[1, 0.5], [0.4, 1]]"), HasSubstr("must be symmetric"));
  EXPECT_THAT(refusal("[[1, 0.5], [0.5]]"), HasSubstr("2 rows of 2 entries"));
  EXPECT_THAT(refusal("[['1 + grad_x(u)^2', 0.5], [0.5, 1]]"), HasSubstr("not built for a tensor"));
  EXPECT_EQ(refusal("[['cos(1)^2', 'sin(2) / 2'], ['sin(2) / 2', 'sin(1)^2']]"),
            "nothing was thrown");
  EXPECT_THAT(refusal_of({"grid.cells=[4, 4, 4]",
                          "equation.diffusivity=[[1, 0.8, -0.8], [0.8, 1, 0.8], [-0.8, 0.8, 1]]"}),
              HasSubstr("not positive"));
}

}  // namespace
}  // namespace etdweno::test
