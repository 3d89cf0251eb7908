// Runs until u is steady.
#include <gmock/gmock.h>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using testing::HasSubstr;

Solution settle(const Settings& settings) {
  Solution run = solve(Settings{"time.end=steady", "grid.cells=50"} + settings);
  EXPECT_TRUE(run.statistics.steady_from.has_value());
  EXPECT_THAT(run.statistics.warnings, testing::IsEmpty());
  return run;
}

template <class Error>
std::string failure_of(const Settings& settings) {
  return message_of<Error>([&] { solve(Settings{"time.end=steady", "grid.cells=20"} + settings); });
}

TEST(SteadyState, OfAClosedBoxKeepsItsMass) {
  for (const char* cells : {"50", "[20, 15]", "[10, 9, 8]"}) {
    const Solution run = settle({fmt::format("grid.cells={}", cells), "equation.g=abs(u) * u",
                                 "initial.u=x < 0.3", "exact.u=0.3"});
    EXPECT_LT(run.errors.linf, 1e-13) << cells;
    EXPECT_LT(run.statistics.steps, 1000) << cells;
  }
}

TEST(SteadyState, DoesNotDependOnTheUnitOfTime) {
  const auto run = [](const std::string& rate) {
    return settle(
        {"equation.g=" + rate + " * u^2", dirichlet("x", "1 + x"), "exact.u=sqrt(1 + 3 * x)"});
  };
  const Solution slow = run("2^-60");
  const Solution fast = run("2^40");
  EXPECT_LT(std::max(slow.errors.linf, fast.errors.linf), 1e-10);
  EXPECT_DOUBLE_EQ(slow.statistics.steady_from.value_or(0),
                   std::ldexp(fast.statistics.steady_from.value_or(1), 100));
}

// Of the states 0, 0.3 and 1, the middle one is unstable, and nearest to both starts.
TEST(SteadyState, IsTheOneThatTheRunWouldReach) {
  for (const auto& [start, end] : {std::pair{"0.3 + 1e-9", "1"}, std::pair{"0.3 - 1e-9", "0"}}) {
    const Solution run =
        settle({"equation.g=u", "equation.source=u * (1 - u) * (u - 0.3)",
                fmt::format("initial.u={}", start), fmt::format("exact.u={}", end)});
    EXPECT_LT(run.errors.linf, 1e-9) << start;
  }
}

// The lower of Bratu's two solutions, for theta = sqrt(2 * 3) cosh(theta / 4).
TEST(SteadyState, IsReachedWhereDiffusionHoldsAGrowingSource) {
  const Solution bratu =
      settle({"equation.g=u", "equation.source=3 * exp(u)", dirichlet("x", "0"),
              "parameters.theta=3.37350776428",
              "exact.u=-2 * log(cosh((x - 0.5) * theta / 2) / cosh(theta / 4))"});
  EXPECT_LT(bratu.errors.linf, 1e-5);
  const Solution extinct = settle({"equation.g=u", "equation.source=5 * u * (1 - u)",
                                   dirichlet("x", "0"), "initial.u=sin(pi * x)", "exact.u=0"});
  EXPECT_LT(extinct.errors.linf, 1e-9);
}

// u'' = 50 wherever u > 0, which leaves a dead core beyond x = 0.2.
TEST(SteadyState, IsReachedWithASinkThatStopsAbruptly) {
  const Solution run =
      settle({"equation.g=u", "equation.source=-50 * (u > 0)", dirichlet("x_lower", "1"),
              "grid.cells=100", "exact.u=max(1 - 5 * x, 0)^2"});
  EXPECT_LT(run.errors.linf, 2e-3);
  EXPECT_LT(run.statistics.steps, 1000);
}

TEST(SteadyState, ASinkStaysSharpHoweverLongTheRun) {
  for (const char* end : {"steady", "1e12"}) {
    const Solution run = solve({"equation.source=x - sqrt(u)", "initial.u=1", "grid.cells=20",
                                "exact.u=x^2", fmt::format("time.end={}", end)});
    EXPECT_LT(run.errors.linf, 1e-3) << end;
  }
}

TEST(SteadyState, WaitsForASlowLeakAndForLateData) {
  const Settings rod{"equation.g=u", "initial.u=x"};
  EXPECT_LT(settle(rod + Settings{inflow("x_upper", "1e-9 * (2 - u)"), "exact.u=2"}).errors.linf,
            1e-6);
  EXPECT_LT(settle(rod + Settings{dirichlet("x_upper", "3 * (t > 1e9)"), "exact.u=3"}).errors.linf,
            1e-6);
  EXPECT_LT(
      settle(rod + Settings{dirichlet("x_upper", "1 - exp(-t / 1e4)"), "exact.u=1"}).errors.linf,
      1e-6);
}

// The mound that rain raises, by the paper's scheme, with a capacity, and by the gradient. Each
// settles within some units of time, or so many times later as `slow` says.
TEST(SlowSteadyState, DryGroundFillsHoweverLongTheRun) {
  const Settings dupuit{"equation.diffusivity=u / slow^2", "exact.u=slow * sqrt(1 - x^2)"};
  for (const Settings& ground : {dupuit, dupuit + Settings{"equation.capacity=2"},
                                 Settings{"equation.diffusivity=grad_norm(u)^2 / slow^3",
                                          "exact.u=slow * 0.75 * (1 - x^(4 / 3))"}}) {
    for (const char* start : {"initial.u=0", "initial.u=1e-30"}) {
      const Settings rain =
          ground + Settings{start, "equation.source=1", dirichlet("x_upper", "0")};
      for (const char* end : {"time.end=1e8", "time.end=1e20"})
        EXPECT_LT(solve(rain + Settings{"parameters.slow=1", end}).errors.linf, 2e-4) << ground[0];
      for (const double slow : {1.0, 1e13}) {
        const Solution run =
            solve(rain + Settings{fmt::format("parameters.slow={}", slow), "time.end=steady"});
        EXPECT_LT(run.errors.linf, 2e-4 * slow) << ground[0];
        EXPECT_NEAR(std::log10(run.statistics.steady_from.value_or(0) / slow), 1, 1) << ground[0];
      }
    }
  }
}

TEST(SteadyState, DryGroundKeepsAnEarlyShower) {
  for (const char* start : {"initial.u=0", "initial.u=1e-30"}) {
    for (const char* shower : {"equation.source=2 * x * (1 < t < 2)",
                               "equation.source=2 * x * exp(-(t - 9)^2) / sqrt(pi)"}) {
      const Solution run = solve({"equation={capacity=2, diffusivity='u^5 * (1 + x * u)'}", shower,
                                  start, "grid.cells=20", "time.end=steady", "exact.u=0.5"});
      EXPECT_LT(run.errors.linf, 1e-4) << start << ", " << shower;
    }
  }
}

TEST(SteadyState, IsFoundAtOnceIfNothingMoves) {
  EXPECT_EQ(settle({"equation.g=u", "initial.u=4"}).statistics.steady_from, 0);
}

TEST(SteadyState, IsDeniedToANetInflowAndToACycle) {
  EXPECT_THAT(
      failure_of<SolveError>({"equation.g=u", inflow("x_lower", "2"), inflow("x_upper", "-1.5")}),
      testing::AllOf(HasSubstr("no steady state"), HasSubstr("the sides have added 0.5 ")));
  EXPECT_THAT(failure_of<SolveError>({"equation.g=u", dirichlet("x_lower", "sin(5 * t)")}),
              HasSubstr("cycle"));
  const Settings wave{"equation.flux=u", "boundary.all=periodic", "initial.u=sin(2 * pi * x)"};
  EXPECT_THAT(failure_of<SolveError>(wave + Settings{"grid.cells=100"}), HasSubstr("cycle"));
  EXPECT_THAT(solve(wave + Settings{"grid.cells=12", "time.end=steady"}).statistics.warnings,
              testing::ElementsAre(HasSubstr("own damping")));
}

TEST(SteadyState, RefusesSettingsThatCannotReachIt) {
  EXPECT_THAT(failure_of<InputError>({"time.step=1"}), HasSubstr("adaptive steps"));
  EXPECT_THAT(failure_of<InputError>({"time.integrator=rkc"}), HasSubstr("auto or esdirk"));
  EXPECT_THAT(failure_of<InputError>({"output.count=3"}), HasSubstr("give times"));
}

TEST(SteadyState, AParameterOfThatNameKeepsItsMeaning) {
  EXPECT_EQ(make_case({"parameters.steady=7", "time.end=steady"}).problem.end, 7);
}

}  // namespace
}  // namespace etdweno::test
