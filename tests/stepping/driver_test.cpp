// The driver with each of the two schemes, on a sine wave that decays as exp(-t).
#include "stepping/driver.hpp"

#include "solver/make_scheme.hpp"
#include "support/spellings.hpp"

namespace etdweno::test {
namespace {

constexpr std::array<Spelling, 3> every_spelling{Spelling::equation, Spelling::medium,
                                                 Spelling::field};

class DecayingWave {
 public:
  explicit DecayingWave(Spelling spelling, const Settings& settings = {})
      : case_(spelled(make_case(Settings{"equation.g=u / (2 * pi)^2", "initial.u=sin(2 * pi * x)",
                                         "boundary.all=periodic", "time.tolerance=1e-6"} +
                                settings),
                      spelling)),
        driver(detail::make_scheme(case_.problem, case_.options, {}), case_.problem) {}

  void run_to(double time) {
    while (driver.time() < time) driver.step(time);
  }
  // Against a wave of this height.
  double error(double height) const {
    std::vector<double> wave(100);
    for (int i = 0; i < 100; ++i) wave[i] = height * std::sin(2 * M_PI * (i + 0.5) / 100);
    return largest_gap(driver.state().values, wave);
  }

 private:
  io::Case case_;

 public:
  detail::Driver driver;
};

TEST(Driver, GoesOnToALaterEndTimeInPlace) {
  for (const Spelling spelling : every_spelling) {
    DecayingWave wave(spelling);
    wave.run_to(1);
    EXPECT_THROW(wave.driver.set_end(0.5), InputError);
    wave.driver.set_end(3);
    wave.run_to(3);
    EXPECT_LT(wave.error(std::exp(-3)), 1e-5);
    wave.driver.set_end(HUGE_VAL);
    while (!wave.driver.statistics().steady_from) wave.driver.step(HUGE_VAL);
    EXPECT_LT(wave.error(0), 1e-6);
  }
}

TEST(Driver, GoesOnFromChangedValuesInPlace) {
  for (const Spelling spelling : every_spelling) {
    DecayingWave wave(spelling);
    wave.run_to(0.5);
    State state = wave.driver.state();
    for (double& value : state.values) value *= -30;
    wave.driver.restore(state);
    wave.run_to(1);
    EXPECT_LT(wave.error(-30 * std::exp(-1)), 30 * 1e-5);
    EXPECT_EQ(wave.driver.statistics().warnings, std::vector<std::string>{});
  }
}

TEST(Driver, RepeatsItsStepsFromAnEarlierState) {
  for (const Spelling spelling : every_spelling) {
    DecayingWave wave(spelling);
    wave.run_to(0.3);
    const State earlier = wave.driver.state();
    wave.run_to(1);
    const State first = wave.driver.state();
    wave.driver.restore(earlier);
    wave.run_to(1);
    EXPECT_EQ(wave.driver.state().values, first.values);
  }
}

// The source switches on with u, which no schedule can foresee, so some steps are rejected.
TEST(Driver, ShowsEveryAttemptToItsObserverAndCountsTheSame) {
  for (const Spelling spelling : every_spelling) {
    DecayingWave wave(spelling, {"equation.source=3 + 50 * max(u - 2, 0) * (4 - u)",
                                 "time.integrator=esdirk", "time.tolerance=1e-4"});
    Statistics seen;
    double time = 0;
    wave.driver.observe([&](const StepAttempt& attempt) {
      EXPECT_NEAR(attempt.t, time, 1e-14);
      seen.newton_iterations += attempt.newton_iterations;
      if (attempt.outcome != "accepted") {
        ++seen.rejected_by[attempt.outcome];
        return;
      }
      EXPECT_LE(attempt.error_ratio, 1);
      ++seen.steps;
      time += attempt.dt;
    });
    wave.run_to(1);
    const Statistics& counted = wave.driver.statistics();
    EXPECT_EQ(counted.steps, seen.steps);
    EXPECT_EQ(counted.newton_iterations, seen.newton_iterations);
    EXPECT_EQ(counted.rejected_by, seen.rejected_by);
    EXPECT_GT(counted.rejected_steps, 0);
  }
}

// The error is looked at after every step, long before the only output.
TEST(Driver, IsAsAccurateBetweenOutputsAsAtThem) {
  for (const Spelling spelling : every_spelling) {
    for (const char* integrator : {"time.integrator=auto", "time.integrator=esdirk"}) {
      DecayingWave wave(spelling, {"time.end=1000", integrator});
      while (wave.driver.time() < 5) {
        wave.driver.step(1000);
        EXPECT_LT(wave.error(std::exp(-wave.driver.time())), 2e-5) << wave.driver.time();
      }
    }
  }
}

}  // namespace
}  // namespace etdweno::test
