// Error estimates, cell means and fronts, against exact solutions.
#include <gmock/gmock.h>

#include <etdweno/until.hpp>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

Settings spreading_gas() {
  return {"parameters.B=t^-0.25 * sqrt(max(1 - x^2 / (12 * sqrt(t)), 0))",
          "equation={g='u^3', bounds=[0, inf]}",
          "grid={lower=-6, upper=6, cells=400}",
          "initial.u=B",
          "exact.u=B",
          "time={start=1, end=3}"};
}

// An estimate that is too large does less harm than one that is too small.
void expect_near_the_error(double estimate, double error) {
  EXPECT_LT(estimate, 5 * std::abs(error));
  EXPECT_GT(estimate, std::abs(error) / 3);
}

TEST(Estimates, FindTheErrorWhetherSpaceOrTimeSetsIt) {
  const Settings wave{"parameters.U=exp(-0.1 * t) * sin(x - t)",
                      "equation={g='0.1 * u', flux='u'}",
                      "grid={lower=0, upper='2 * pi', cells=48}",
                      "boundary.x=periodic",
                      "initial.u=U",
                      "exact.u=U",
                      "output.estimate_error=true"};
  for (const Settings& more : {Settings{"time.step=0.05", "time.integrator=etd-rk2"},
                               {"space.order=2"},
                               {"grid.stretch=s + sin(2 * pi * s) / 20"},
                               {}}) {
    SCOPED_TRACE(more.empty() ? "defaults" : more[0]);
    const io::Case the_case = make_case(wave + more);
    Solver solver = the_case.make_solver();
    const ErrorEstimate estimate = solver.estimate_error({[](const Solver& own) {
      return std::vector{own.value_at({2, 0, 0})};
    }});
    expect_near_the_error(estimate.fields[0].l1, the_case.errors_of(solver).l1);
    expect_near_the_error(estimate.fields[0].linf, the_case.errors_of(solver).linf);
    expect_near_the_error(estimate.results[0],
                          solver.value_at({2, 0, 0}) - std::exp(-0.1) * std::sin(1.0));
    EXPECT_EQ(estimate.warnings, std::vector<std::string>{});
  }
}

TEST(Estimates, ServeAMaskASteadyStateAndAStartFromValues) {
  const io::Case disc = make_case(
      {"equation={diffusivity=1, source=4}",
       "grid={lower=-1, upper=1, cells=[36, 36], inside='x^2 + y^2 < 1'}", dirichlet("rim", "0"),
       "exact.u=1 - x^2 - y^2", "time.end=steady", "output.estimate_error=true"});
  Problem problem = disc.problem;
  problem.initial = {};
  problem.initial_values.assign(std::size_t{36} * 36, 0.5);
  Solver solver(problem, disc.options);
  const ErrorEstimate estimate = solver.estimate_error({});
  EXPECT_GT(estimate.fields[0].l1, disc.errors_of(solver).l1 / 3);
  EXPECT_LT(estimate.fields[0].l1, 0.1 * solver.statistics().mass.current);
}

TEST(Estimates, AreTheSameAfterARestartAndLeaveTheRunAlone) {
  const Settings settings = spreading_gas() + Settings{"grid.cells=64"};
  const io::Case the_case = make_case(settings + Settings{"output.estimate_error=true"});
  Solver whole = the_case.make_solver();
  for (int step = 0; step < 3; ++step) whole.step(3);
  Solver restarted = the_case.make_solver();
  restarted.restore(whole.state());
  EXPECT_EQ(restarted.estimate_error({}).fields[0].l1, whole.estimate_error({}).fields[0].l1);
  EXPECT_EQ(whole.values(), solve(settings).u);
}

TEST(Estimates, SayWhereTheGridsShowNoConvergence) {
  // Only the finest grid sees that the start is not constant.
  Solver solver =
      make_case({"equation.g=1e-6 * u", "grid.cells=64",
                 "initial.u=cos(32 * pi * x)^2 * sin(16 * pi * x)^2 + sin(64 * pi * x)^2",
                 "output.estimate_error=true"})
          .make_solver();
  EXPECT_THAT(solver.estimate_error({}).warnings,
              ::testing::Contains(::testing::HasSubstr("no convergence")));
  Solver plain = make_case({}).make_solver();
  EXPECT_THAT(message_of<InputError>([&] { plain.estimate_error({}); }),
              ::testing::HasSubstr("Options::estimate_error"));
}

TEST(CellMeans, HoldTheMassOfARootAndOfAJump) {
  const auto mass = [](const Settings& settings) {
    return make_case(settings + Settings{"initial.sampling=mean"})
        .make_solver()
        .statistics()
        .mass.initial;
  };
  EXPECT_NEAR(mass(spreading_gas()), M_PI * std::sqrt(3.0), 1e-6);
  EXPECT_NEAR(mass({"grid={lower=-1, upper=1, cells=[9, 11]}", "initial.u=x^2 + y^2 < 0.5"}),
              M_PI / 2, 2e-3);
  EXPECT_NEAR(mass({"grid={lower=0, upper=1, cells=5, geometry='spherical', stretch='s^2'}",
                    "initial.u=x^3"}),
              2 * M_PI / 3, 1e-12);
  EXPECT_NEAR(mass({"grid.cells=[2, 2, 2]", "initial.u=x^2 * y^3 * z"}), 1.0 / 24, 1e-12);
}

TEST(Fronts, AreTheLastCrossingWithinACell) {
  const Solver line = make_case({"grid.cells=10", "initial.u=abs(x - 0.45)"}).make_solver();
  EXPECT_NEAR(line.front(0.23, {0, 0, 0}, {1, 0, 0}), 0.68, 1e-12);
  EXPECT_NEAR(line.front(0.23, {1, 0, 0}, {0, 0, 0}), 0.78, 1e-12);
  EXPECT_TRUE(std::isnan(line.front(2, {0, 0, 0}, {1, 0, 0})));
  const Solver plane = make_case({"grid.cells=[10, 7]", "initial.u=x + 2 * y"}).make_solver();
  EXPECT_NEAR(plane.front(1.1, {0, 0, 0}, {0.6, 0.8, 0}), 0.5, 1e-12);
  EXPECT_THROW(plane.front(1, {0, 0, 0}, {2, 0, 0}), InputError);
}

}  // namespace
}  // namespace etdweno::test
