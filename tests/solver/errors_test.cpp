#include <gmock/gmock.h>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST(Failures, BlowUpEndsWithAnErrorAndKeepsTheLastGoodState) {
  Solver solver =
      make_case({"equation.source=u^2", "initial.u=1", "grid.cells=4", "time.end=2"}).make_solver();
  EXPECT_THAT(message_of<SolveError>([&] { solver.run(); }), HasSubstr("blow up"));
  EXPECT_NEAR(solver.time(), 1, 1e-3);
  EXPECT_GT(solver.values()[0], 1e9);
  EXPECT_TRUE(std::isfinite(solver.values()[0]));
}

TEST(Failures, TooLongAStepSaysWhenAndWhatToChange) {
  for (const char* integrator : {"etd1", "etd-rk3", "etd-rk4", "ssp-erk3", "ssp-irk3"}) {
    for (const char* source : {"time.start=1", "equation.source=u / 100"}) {
      Solver solver =
          io::load_case("barenblatt-1d", {"parameters.m=8", "time.cfl=20", source,
                                          fmt::format("time.integrator={}", integrator)})
              .make_solver();
      EXPECT_THAT(
          message_of<SolveError>([&] { solver.run(); }),
          AllOf(HasSubstr("diverged in the step from t = "), HasSubstr("Take a step below")))
          << integrator;
      EXPECT_LT(solver.statistics().operator_applications, 100000);
    }
  }
}

TEST(Failures, BackwardDiffusionIsRefusedByName) {
  for (const char* term : {"equation.g=-u", "equation.g=u^3 - u", "equation.diffusivity=u - 0.5"}) {
    EXPECT_THAT(message_of<InputError>([&] {
                  solve({term, "initial.u=x"});
                }),
                HasSubstr("backward diffusion"))
        << term;
  }
  EXPECT_THAT(message_of<SolveError>([] {
                solve({"equation.g=sin(u)", "initial.u=x", "equation.source=5"});
              }),
              HasSubstr("backward diffusion"));
}

TEST(Failures, AFluxMustMatchAcrossPeriodicSides) {
  const Settings ring{"grid.cells=[12, 10]", "boundary.y=periodic", "initial.u=y < 0.5",
                      "time.end=0.3"};
  EXPECT_THAT(
      message_of<InputError>([&] { solve(ring + Settings{"equation.flux=['0', '(1 + y) * u']"}); }),
      HasSubstr("the flux along y differs by 1 between the periodic sides y_lower and y_upper"));
  const Solution run =
      solve(ring + Settings{"equation.flux=['y * u', '(x + sin(2 * pi * y)) * u']"});
  EXPECT_NEAR(run.statistics.mass.current, 0.5, 1e-14);
}

TEST(Failures, DataThatAreNotFiniteAreLocated) {
  EXPECT_THAT(message_of<InputError>([] {
                solve({"grid.cells=[4, 5]", "initial.u=sqrt(1 - x - y)"});
              }),
              AllOf(HasSubstr("initial.u"), HasSubstr("x = 0.875, y = 0.3")));
  EXPECT_THAT(message_of<InputError>([] { solve({"equation.source=log(x - 0.5)"}); }),
              HasSubstr("source is not finite"));
  EXPECT_THAT(message_of<InputError>([] {
                solve({"equation.diffusivity=1 / u", "initial.u=x > 0.5"});
              }),
              HasSubstr("infinite diffusivity"));
  EXPECT_THAT(message_of<SolveError>([] {
                solve({"equation.g=u", dirichlet("x_lower", "sqrt(0.5 - t)")});
              }),
              HasSubstr("x_lower is not finite"));
}

TEST(Failures, TheInterfaceRefusesMisuse) {
  Problem problem = make_case({}).problem;
  problem.initial = {};
  problem.initial_values = {1, 2, 3};
  EXPECT_THAT(message_of<InputError>([&] { Solver{problem}; }),
              HasSubstr("3 initial values for 100 cells"));
  EXPECT_THAT(message_of<InputError>([] { Solver{Problem{}}; }), HasSubstr("1, 2 or 3 entries"));
  Solver solver = make_case({}).make_solver();
  for (const double time : {-1.0, 2.0, std::nan("")})
    EXPECT_THROW(solver.advance_to(time), InputError);
  EXPECT_THROW(solver.restore({}), InputError);
  EXPECT_THROW(solver.restore(make_case({"grid.cells=9"}).make_solver().state()), InputError);
}

}  // namespace
}  // namespace etdweno::test
