// Data that switch, sinks that stop, and the warnings: each against an exact answer.
#include <gmock/gmock.h>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

double mass_of(const Settings& settings) {
  const Statistics statistics = solve(Settings{"grid.cells=12"} + settings).statistics;
  EXPECT_THAT(statistics.warnings, IsEmpty()) << settings.back();
  return statistics.mass.current;
}

std::vector<std::string> warnings_of(const Settings& settings) {
  return solve(settings).statistics.warnings;
}

TEST(Pulses, OfAnyWidthAndShapeArriveWhole) {
  for (const auto& [pulse, area] : std::vector<std::pair<std::string, double>>{
           {"(0.37 < t < 0.37 + w)", 1},
           {"heaviside(t - 0.37) - heaviside(t - 0.37 - w)", 1},
           {"max(0, 1 - abs(t - 0.37) / w)", 1},
           {"exp(-((t - 0.37) / w)^2)", std::sqrt(M_PI)},
           {"exp(x - x - (t - 0.37) * (t - 0.37) / w^2)", std::sqrt(M_PI)},
           {"1 / cosh((t - 0.37) / w)^2", 2},
           {"1 / (1 + ((t - 0.37) / w)^4)", M_PI / std::sqrt(2)},
           {"tanh((t - 0.37) / w) - tanh((t - 0.37) / w - 3)", 6},
           {"(t < w)", 1}}) {
    for (const double width : {1e-3, 1e-6, 1e-9}) {
      const Settings common{fmt::format("parameters.w={}", width), "initial.u=1", "equation.g=u"};
      const std::string rate = "(" + pulse + ") / w";
      // The ramp must not hide it.
      EXPECT_NEAR(mass_of(common + Settings{"equation.source=2 * t + " + rate}), 2 + area, 1e-3)
          << pulse << ", " << width;
      if (pulse.find("x -") != std::string::npos) continue;
      EXPECT_NEAR(mass_of(common + Settings{inflow("x_upper", rate)}), 1 + area, 1e-3)
          << pulse << ", " << width;
    }
  }
}

TEST(Pulses, AreLandedOnByEveryIntegratorAndByFixedSteps) {
  for (const char* method :
       {"time.integrator=etd1", "time.integrator=etd-rk4", "time.integrator=rkc",
        "time.integrator=ssp-erk3", "time.integrator=ssp-irk3", "time.integrator=esdirk",
        "time.step=0.3"}) {
    EXPECT_NEAR(mass_of({"equation.g=u / 100", "equation.source=sin(20 * pi * t) > 0.5", method}),
                1.0 / 3, 1e-12)
        << method;
  }
}

TEST(Pulses, InAFluxCarryTheDataAlong) {
  EXPECT_LT(solve({"equation.flux=if(0.5 < t < 0.5001, 2500, 0) * u", "boundary.x=periodic",
                   "grid.cells=40", "initial.u=sin(2 * pi * x)", "exact.u=-cos(2 * pi * x)"})
                .errors.linf,
            1e-3);
}

TEST(Pulses, ThatAFixedStepPassesOverGetAWarning) {
  EXPECT_THAT(warnings_of({"equation.source=exp(-((t - 0.33) / 1e-4)^2)", "time.step=0.1"}),
              ElementsAre(HasSubstr("step from t = 0.3 passes over a pulse")));
}

TEST(Steps, KeepToMaxStepAndLandOnBreaks) {
  for (const char* method : {"time.tolerance=0.1", "time.step=0.5", "time.integrator=ssp-erk3"}) {
    Solver solver = make_case({"equation.source=1", "time.max_step=0.07",
                               "time.breaks=[0.613, -1, 0.2, 7]", method})
                        .make_solver();
    std::vector<double> times;
    while (solver.time() < 1) {
      solver.step(1);
      times.push_back(solver.time());
      EXPECT_LE(solver.statistics().last_step, 0.07 * (1 + 1e-9)) << method;
    }
    EXPECT_THAT(times, testing::IsSupersetOf({0.2, 0.613})) << method;
  }
}

TEST(Sinks, StopWhenTheCellIsEmptyAndAreBookedForWhatTheyTook) {
  for (const char* sink : {"(u > 0)", "(u >= 0)", "sign(u)", "sqrt(u)", "abs(u)^0.2", "u^0.95 * 30",
                           "u / (1e-5 + u)", "tanh(1e4 * u)"}) {
    for (const char* more : {"equation.bounds=[-inf, inf]", "equation.bounds=[0, 1]",
                             "time.integrator=etd-rk3", "time.step=0.01"}) {
      const Statistics end = solve({"grid.cells=20", "equation.g=u^2 / 50", "initial.u=x",
                                    fmt::format("equation.source=-3 * {}", sink), more})
                                 .statistics;
      EXPECT_LT(std::max(end.max, -end.min), 1e-5) << sink << ", " << more;
      EXPECT_NEAR(end.mass.sources, -0.5, 1e-5) << sink << ", " << more;
      EXPECT_LT(end.steps, 20000) << sink << ", " << more;
      EXPECT_THAT(end.warnings, IsEmpty()) << sink << ", " << more;
    }
  }
}

TEST(Sinks, ThatIgnoreUStopAtABound) {
  const Solution run = solve(
      {"equation.source=-0.5", "initial.u=x", "equation.bounds=[0, 1]", "exact.u=max(x - 0.5, 0)"});
  EXPECT_LT(run.errors.linf, 1e-3);
  EXPECT_NEAR(run.statistics.mass.sources, -0.375, 1e-4);
}

TEST(Sinks, StopAtLevelsOtherThanZero) {
  EXPECT_LT(
      solve({"equation.source=40 * (u < 21.5)", "initial.u=10 + x", "exact.u=21.5"}).errors.linf,
      1e-6);
  EXPECT_LT(solve({"equation.source=-2 * sqrt(u - 5)", "initial.u=5 + 4 * x^2",
                   "exact.u=5 + max(2 * x - t, 0)^2"})
                .errors.linf,
            1e-3);
}

// The heater must cut out at 0.7, though the other source carries u on.
TEST(Sinks, ThatUPassesStopInMidStep) {
  for (const double rate : {3.0, 4.8, 7.0, 11.0}) {
    const Solution run = solve({fmt::format("equation.source={} * (u < 0.7) + 0.1", rate),
                                "initial.u=x > 0.8", "grid.cells=20"});
    EXPECT_NEAR(run.u[0], 0.7 + 0.1 * (1 - 0.7 / (rate + 0.1)), 3e-3) << rate;
  }
}

// Once the side has run dry it acts as u = 0, and the rod's steady state is a straight line.
TEST(Sinks, OnASideTakeWhatReachesThem) {
  for (const auto& [sink, bounds] : {std::pair{"-50 * (u > 0)", "[-inf, inf]"},
                                     {"-50", "[0, 1]"},
                                     {"-500 * sqrt(u)", "[0, inf]"}}) {
    const Solution run = solve({"grid.cells=30", "equation.g=u", "initial.u=1", "time.end=2",
                                inflow("x_lower", sink), dirichlet("x_upper", "1"), "exact.u=x",
                                fmt::format("equation.bounds={}", bounds)});
    EXPECT_LT(run.errors.linf, 1e-3) << sink;
    EXPECT_NEAR(run.statistics.mass.boundaries, -0.5, 1e-3) << sink;
  }
}

// Both spread at speed 2 - 3 / (2 t) (Bramson), into u = 0 from either side or into u = 1.
// With g = log u the steady state is 0.01 exp(8 x), which falls by 40 % per cell towards the sink.
TEST(Sinks, OnASideSeeAProfileThatFlattensTowardsThem) {
  const Solution steady =
      solve({"equation.g=log(u)", "grid.cells=16", "initial.u=0.01 * exp(8 * x)", "time.end=200",
             inflow("x_lower", "-800 * u"), dirichlet("x_upper", "0.01 * exp(8)")});
  EXPECT_NEAR(steady.u[0] / (0.01 * std::exp(0.25)), 1, 0.02);
}

TEST(SlowFronts, RunIntoAnUnstableStateAtTheRightSpeed) {
  for (const auto& [source, start, ground] : {std::tuple{"u - u^3", "x < 10", 0},
                                              {"u - u^3", "-(x < 10)", 0},
                                              {"u * (u - 1)", "x > 10", 1}}) {
    for (const int cells : {900, 1000, 2000}) {
      Solver solver = make_case({"equation.g=u", fmt::format("equation.source={}", source),
                                 fmt::format("initial.u={}", start), "grid.upper=100",
                                 fmt::format("grid.cells={}", cells), "time.end=30"})
                          .make_solver();
      const auto invaded = [&, level = ground](double t) {
        solver.advance_to(t);
        return std::abs(solver.statistics().mass.current - 100 * level);
      };
      const double before = invaded(20);
      EXPECT_NEAR(invaded(30) - before, 20 - 1.5 * std::log(1.5), 0.2) << start << ", " << cells;
    }
  }
}

TEST(RelativeTolerance, FollowsValuesManyDecadesBelowTheLargest) {
  const Settings decay{"equation.source=-20 * (1 - x) * u", "initial.u=exp(25 * x)",
                       "grid.cells=60"};
  const std::vector<double> u = solve(decay + Settings{"time.relative_tolerance=1e-5"}).u;
  for (int i = 0; i < 60; ++i) {
    const double x = (i + 0.5) / 60;
    EXPECT_NEAR(u[i] / std::exp(25 * x - 20 * (1 - x)), 1, i < 20 ? 0.05 : 0.01) << i;
  }
}

TEST(Warnings, NameWhatTheGridCannotSee) {
  for (const char* narrow : {"exp(-((x - 0.3) / 1e-3)^2)", "exp(-((x - 0.305) / 1e-3)^2)",
                             "5 + (abs(x - 0.3337) < 1e-9)"}) {
    EXPECT_THAT(warnings_of({fmt::format("initial.u={}", narrow)}),
                ElementsAre(HasSubstr("initial data have a feature narrower than a cell")));
    EXPECT_THAT(warnings_of({fmt::format("equation.source=(0.5 < t < 0.501) * ({})", narrow)}),
                ElementsAre(HasSubstr("source has a feature narrower than a cell at t = 0.5")));
    EXPECT_THAT(warnings_of({"grid.cells=[100, 4]", "time.end=1e-3", inflow("y_lower", narrow)}),
                ElementsAre(HasSubstr("boundary value has a feature narrower")));
  }
  for (const char* wide : {"exp(-((x - 0.3) / 0.01)^2)", "0.303 < x < 0.408", "sqrt(x)", "x - x"})
    EXPECT_THAT(warnings_of({fmt::format("initial.u={}", wide)}), IsEmpty()) << wide;
}

// With a source there is no maximum principle to go by, and the run ends before u overflows.
TEST(Warnings, ASawtoothEndsAFixedStepRun) {
  EXPECT_THROW(solve({"equation.g=u", "equation.source=u", "initial.u=x < 0.5", "time.end=0.003",
                      "time.integrator=ssp-erk3", "time.step=1e-4"}),
               SolveError);
}

TEST(Warnings, NameSettingsThatCannotGiveTheRightAnswer) {
  EXPECT_THAT(warnings_of({"equation.g=0.1"}), ElementsAre(HasSubstr("gives no diffusion")));
  EXPECT_THAT(warnings_of({"equation.g=0"}), IsEmpty());
  EXPECT_THAT(warnings_of({"equation.g=u / 1e4", "equation.source=20 * u * (1 - u)",
                           "initial.u=x < 0.1", "time.integrator=etd-rk3"}),
              ElementsAre(HasSubstr("unstable state")));
  EXPECT_THAT(warnings_of({"equation.g=u / 1e4", "equation.source=20 * u * (1 - u)",
                           "initial.u=x < 0.1", "time.integrator=rkc", "time.step=0.05"}),
              ElementsAre(HasSubstr("unstable state")));
  EXPECT_THAT(warnings_of({"equation.source=-2 * (u > 0)", "initial.u=x", "time.step=0.1",
                           "time.integrator=etd-rk3"}),
              ElementsAre(HasSubstr("the sink was weakened")));
  // The side fills a box that cannot hold more.
  EXPECT_THAT(warnings_of({"equation.flux=u", "initial.u=1", dirichlet("x_lower", "1"),
                           "equation.bounds=[0, 1]"}),
              ElementsAre(HasSubstr("remainder above rounding")));
}

TEST(Repairs, AreSmallByDefaultAndShowALooseKrylovTolerance) {
  for (const char* name : {"barenblatt-1d-m2", "barenblatt-1d-m8", "boxes", "heat-1d"}) {
    for (const Settings& settings : {Settings{}, defaults()}) {
      const Statistics end = solve_bundled(name, settings).statistics;
      EXPECT_LT(end.mass.repaired, 1e-4 * std::max(end.mass.current, 1.0)) << name;
      EXPECT_THAT(end.warnings, IsEmpty()) << name;
    }
  }
  const Statistics loose = solve({"equation.g=u", "initial.u=0", dirichlet("x_lower", "1"),
                                  "time.end=0.05", "time.step=1e-3", "time.krylov_tolerance=0.05"})
                               .statistics;
  EXPECT_GT(loose.mass.repaired, 0.01 * loose.mass.current);
  EXPECT_THAT(loose.warnings, ElementsAre(HasSubstr("tighten krylov_tolerance")));
}

TEST(Restarts, AreExactAtSwitchesAndKeepTheWarnings) {
  const io::Case the_case = make_case({"grid.cells=30", "equation.g=u^2",
                                       "initial.u=exp(-((x - 0.3) / 1e-3)^2) + 0.2 * x",
                                       "equation.source=3 * (0.2 < t < 0.4) - sqrt(u) * (1 + t)",
                                       "time.breaks=[0.5]", inflow("x_lower", "-(u > 0)")});
  Solver whole = the_case.make_solver();
  Solver resumed = the_case.make_solver();
  while (whole.time() < 1) {
    resumed.restore(whole.state());
    whole.step(1);
    resumed.step(1);
    ASSERT_EQ(resumed.values(), whole.values()) << whole.time();
    ASSERT_EQ(resumed.state().numbers, whole.state().numbers) << whole.time();
  }
  EXPECT_THAT(resumed.statistics().warnings, ElementsAre(HasSubstr("narrower")));
}

TEST(StepControl, IgnoresAFluxThatIsTooSmallToMatter) {
  const auto steps = static_cast<double>(solve_bundled("stefan").statistics.steps);
  EXPECT_NEAR(solve_bundled("stefan", {"equation.flux=1e-12 * u"}).statistics.steps, steps,
              steps / 5);
}

}  // namespace
}  // namespace etdweno::test
