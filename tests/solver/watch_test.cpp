// Values at points, integrals, and stopping when a condition turns true.
#include <gmock/gmock.h>

#include <etdweno/until.hpp>
#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

TEST(Probes, AreExactForALinearFieldUpToTheWalls) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> within(0, 1);
  for (const char* stretch : {"s", "s * (1 + 2 * s) / 3"}) {
    const Solver solver =
        make_case({"grid.cells=[7, 5, 4]", fmt::format("grid.stretch={}", stretch),
                   "initial.u=1 - 2 * x + 3 * y * z"})
            .make_solver();
    for (int n = 0; n < 40; ++n) {
      const auto coordinate = [&] { return std::clamp(1.4 * within(random) - 0.2, 0.0, 1.0); };
      const Point p{coordinate(), coordinate(), coordinate()};
      EXPECT_NEAR(solver.value_at(p), 1 - 2 * p.x + 3 * p.y * p.z, 1e-13);
    }
  }
}

TEST(Probes, WrapAroundAndDoNotContinueAFront) {
  const Solver ring =
      make_case({"grid.cells=4", "boundary.all=periodic", "initial.u=x"}).make_solver();
  EXPECT_DOUBLE_EQ(ring.value_at({0, 0, 0}), 0.5);
  EXPECT_DOUBLE_EQ(ring.value_at({0.9375, 0, 0}), 0.75 * 0.875 + 0.25 * 0.125);
  EXPECT_EQ(make_case({"initial.u=x > 0.01"}).make_solver().value_at({0, 0, 0}), 0);
}

TEST(Probes, OutsideTheDomainAreNamed) {
  const Settings disc{"grid.cells=[20, 20]", "grid.inside=x^2 + y^2 < 0.5", "initial.u=2"};
  EXPECT_EQ(make_case(disc).make_solver().value_at({0.5, 0.5, 0}), 2);
  for (const auto& [place, cause] : {std::pair{"[0.9, 0.9]", "outside the mask"},
                                     {"[0.1, -1]", "y = -1 is outside the grid"},
                                     {"0.5", "needs 2 coordinates"}}) {
    const Settings settings = disc + Settings{fmt::format("probes.well={}", place)};
    EXPECT_THAT(message_of<InputError>([&] { make_case(settings).make_solver(); }),
                testing::AllOf(testing::HasSubstr("probes.well"), testing::HasSubstr(cause)));
  }
}

TEST(Integrals, UseTheTrueVolumesAndEveryField) {
  const auto integral_of = [](const io::Case& the_case) {
    return the_case.watch.values(the_case.make_solver()).at(0);
  };
  EXPECT_NEAR(integral_of(make_case({"grid.cells=[10, 8]", "time.start=0.5", "initial.u=x",
                                     "integrals.a=t * y * (u > 0.7)"})),
              0.075, 1e-15);
  EXPECT_NEAR(integral_of(make_case({"grid.geometry=spherical", "grid.inside=r < 0.5",
                                     "initial.u=3", "integrals.a=u^2"})),
              9 * M_PI / 6, 1e-13);
  EXPECT_NEAR(integral_of(io::parse_case(
                  "grid = { lower = 0, upper = 2, cells = 10 }\ntime.end = 1\nfields.a.initial = "
                  "3\nfields.b.initial = 'x'\nfields.c.initial = 5\nintegrals.all = 'a * b + c'",
                  "test")),
              16, 1e-13);
}

TEST(Until, FindsTheCrossingWithinALongStep) {
  // u = exp(-t) passes a half at t = ln 2, on each kind of engine and with any end.
  for (const Settings& settings :
       std::vector<Settings>{{"time.end=50"},
                             {"time.end=9", "time.step=0.1", "time.integrator=etd-rk3"},
                             {"time.end=9", "time.step=0.01"},
                             {"time.end=steady"},
                             {"time.end=steady", "grid.stretch=s * (1 + s) / 2"},
                             {"time.end=5", "equation.bounds=[0, 1]"}}) {
    Solver solver =
        make_case(Settings{"grid.cells=8", "initial.u=1", "equation.g=u", "equation.source=-u"} +
                  settings)
            .make_solver();
    Until until(solver, [](const Solver& now) { return now.value_at({0.3, 0, 0}) < 0.5; });
    ASSERT_TRUE(until.run()) << settings.back();
    EXPECT_NEAR(solver.time(), std::log(2), 1e-4) << settings.back();
    EXPECT_NEAR(solver.statistics().max, 0.5, 1e-6) << settings.back();
  }
}

TEST(Until, ChangesNothingInARunThatItDoesNotStop) {
  const io::Case the_case =
      make_case({"equation.g=u^2", "initial.u=max(0, 1 - 25 * x^2)", "time.end=0.02"});
  Solver solver = the_case.make_solver();
  EXPECT_FALSE(Until(solver, [](const Solver& now) { return now.statistics().max > 2; }).run());
  EXPECT_EQ(solver.values(), solve_case(the_case).u);
}

TEST(Until, FaultsAreNamed) {
  for (const auto& [setting, cause] : {std::pair{"time.until=wel > 2", "did you mean 'well'"},
                                       {"time.until=u > 2", "u_max"},
                                       {"time.until=well == 2", "step over"},
                                       {"time.until=3", "time.end"},
                                       {"integrals.well=u", "is taken"},
                                       {"integrals.mass=u", "is taken"},
                                       {"integrals.a=grad_y(u)", "no such direction"}}) {
    const Settings settings{"probes.well=0.5", setting};
    EXPECT_THAT(message_of<InputError>([&] { make_case(settings); }), testing::HasSubstr(cause));
  }
}

}  // namespace
}  // namespace etdweno::test
