// Derivatives in parameters, against those of closed forms.
#include <gmock/gmock.h>

#include <etdweno/until.hpp>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

std::vector<std::vector<double>> derivatives_of_u(const Solver& solver) {
  return solver.derivatives(
      [](const Solver& own, const auto& /*parameters*/) { return own.values(); });
}

// Of the case's exact solution, by a central difference, at the end.
std::vector<double> exact_derivative(const Settings& settings, const std::string& name,
                                     double value) {
  const auto exact = [&](double factor) {
    const io::Case varied =
        make_case(settings + Settings{fmt::format("parameters.{}={}", name, factor * value)});
    const Grid& grid = varied.problem.grid;
    std::vector<double> u(io::whole_block(grid).size());
    for (std::size_t i = 0; i < u.size(); ++i)
      u[i] = varied.fields[0].exact.value().value.run(
          0, io::centre_of(grid, static_cast<std::int64_t>(i)), varied.problem.end);
    return u;
  };
  std::vector<double> slopes = exact(1 + 1e-5);
  const std::vector<double> below = exact(1 - 1e-5);
  for (std::size_t i = 0; i < slopes.size(); ++i)
    slopes[i] = (slopes[i] - below[i]) / (2e-5 * value);
  return slopes;
}

double size_of(const std::vector<double>& values) {
  return largest_gap(values, std::vector<double>(values.size()));
}

Settings barenblatt_with_a_factor() {
  return {
      "parameters={D=0.7, s='1 + D * (t - 1)', B='s^(-1/3) * max(1 - x^2 / (12 * s^(2/3)), 0)'}",
      "equation={g='D * u^2', bounds=[0, inf]}",
      "grid={lower=-6, upper=6, cells=100}",
      "initial.u=B",
      "exact.u=B",
      "time={start=1, end=3}",
      "output.derivatives=['D']"};
}

TEST(Derivatives, OfBarenblattsSolutionInAFactorOnG) {
  const std::vector<double> exact = exact_derivative(barenblatt_with_a_factor(), "D", 0.7);
  for (const char* setting : {"time.integrator=auto", "time.integrator=esdirk",
                              "time.integrator=rkc", "time.step=0.05", "grid.stretch=s"}) {
    SCOPED_TRACE(setting);
    Solver solver = make_case(barenblatt_with_a_factor() + Settings{setting}).make_solver();
    solver.run();
    const std::vector<double> slopes = derivatives_of_u(solver)[0];
    // It jumps at the front, which lies at |x| = 4.64.
    EXPECT_LT(mean_gap(slopes, exact), 0.02 * size_of(exact));
    for (int i = 20; i < 80; ++i) EXPECT_NEAR(slopes[i], exact[i], 0.01 * size_of(exact)) << i;
    EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
  }
}

TEST(Derivatives, OfTheissDrawdownInBothCoefficients) {
  const Settings theis{"parameters={K=2e-3, S=1e-4, Q=0.01}",
                       "equation={capacity='S', diffusivity='K'}",
                       "grid={geometry='cylindrical', lower=0.05, upper=5000, cells=80, "
                       "stretch='(1e5^s - 1) / (1e5 - 1)'}",
                       inflow("x_lower", "Q / (2 * pi * 0.05)"),
                       "time.end=3600",
                       "exact.u=Q / (4 * pi * K) * expint(min(x^2 * S / (4 * K * t), 50))"};
  // A GPU has no expint, so the solver is not given the exact solution.
  Solver solver = make_case(Settings(theis.begin(), theis.end() - 1) +
                            Settings{"output.derivatives=['K', 'S']"})
                      .make_solver();
  solver.run();
  const std::vector<std::vector<double>> slopes = derivatives_of_u(solver);
  const std::array exact{exact_derivative(theis, "K", 2e-3), exact_derivative(theis, "S", 1e-4)};
  for (int n = 0; n < 2; ++n)
    EXPECT_LT(largest_gap(slopes[n], exact.at(n)), 0.01 * size_of(exact.at(n)));
}

TEST(Derivatives, FollowAMultigridInTwoDimensions) {
  const Settings mode{"parameters.D=0.05",
                      "equation.diffusivity=D",
                      "grid={lower=0, upper=1, cells=[24, 20]}",
                      "initial.u=cos(pi * x) * cos(pi * y)",
                      "exact.u=cos(pi * x) * cos(pi * y) * exp(-2 * pi^2 * D * t)",
                      "time.integrator=esdirk",
                      "output.derivatives=['D']"};
  const std::vector<double> exact = exact_derivative(mode, "D", 0.05);
  for (const char* scheme : {"space.order=6", "equation.capacity=1"}) {
    Solver solver = make_case(mode + Settings{scheme}).make_solver();
    solver.run();
    EXPECT_LT(largest_gap(derivatives_of_u(solver)[0], exact), 2e-3 * size_of(exact)) << scheme;
  }
}

// The variance of any start grows by 2 D t along each direction.
TEST(SlowDerivatives, AreRightWhereStillCellsAreSkipped) {
  for (const char* scheme : {"time.integrator=auto", "time.integrator=rkc",
                             "time.integrator=esdirk", "equation.capacity=1"}) {
    const io::Case the_case = make_case(
        {"parameters.D=0.01", "equation.diffusivity=D",
         "grid={lower=-4, upper=4, cells=[150, 150]}", "initial.u=max(1 - 4 * (x^2 + y^2), 0)^4",
         "integrals.moment=x^2 * u", "time.end=0.2", "output.derivatives=['D']", scheme});
    Solver solver = the_case.make_solver();
    solver.run();
    const double slope = solver.derivatives([&](const Solver& own, const auto& /*parameters*/) {
      return the_case.watch.values(own);
    })[0][0];
    EXPECT_NEAR(slope / solver.statistics().mass.current, 0.4, 1e-3) << scheme;
  }
  Solver at_rest = make_case({"parameters.q=0", "equation={g='u', source='(1 + q) - 1'}",
                              "output.derivatives=['q']"})
                       .make_solver();
  at_rest.run();
  EXPECT_NEAR(derivatives_of_u(at_rest)[0][50], 1, 1e-6);
}

// u = exp(-k t) falls to the level c at T = -log(c) / k.
TEST(Derivatives, OfAnEventIncludeTheShiftOfItsTime) {
  const io::Case the_case = make_case(
      {"parameters={k=2, c=0.3}", "equation.source=-k * u", "grid.cells=8", "initial.u=1",
       "probes.p=0.5", "time={end=5, until='t > 0.1 and p < c'}", "output.derivatives=['k', 'c']"});
  Solver solver = the_case.make_solver();
  Until until(solver, [&](const Solver& now) { return the_case.watch.is_met(now); });
  ASSERT_TRUE(until.run());
  const double time = solver.time();
  const std::vector<std::vector<double>> slopes = until.derivatives(
      [&](const Solver& own, const std::vector<double>& p) {
        return the_case.with_parameters(p).watch.margins_of_until(own);
      },
      [](const Solver& own, const auto& /*p*/) {
        return std::vector{own.time(), own.value_at({0.5, 0, 0})};
      });
  EXPECT_NEAR(slopes[0][0], std::log(0.3) / 4, 1e-3);
  EXPECT_NEAR(slopes[1][0], -1 / (2 * 0.3), 2e-3);
  EXPECT_NEAR(slopes[0][1], 0, 1e-6);
  EXPECT_NEAR(slopes[1][1], 1, 1e-6);
  EXPECT_EQ(solver.time(), time);
}

// The mass is q times the time at which the inflow stops.
TEST(Derivatives, FollowASwitchThatAParameterMoves) {
  for (const char* integrator : {"auto", "esdirk"}) {
    for (const char* scheme : {"space.order=6", "equation.storage=u + u^3"}) {
      Solver solver = make_case({"parameters={q=3, stop=0.4}", "equation.diffusivity=0.1",
                                 "grid.cells=24", scheme, inflow("x_lower", "q * (t < stop)"),
                                 fmt::format("time.integrator={}", integrator),
                                 "output.derivatives=['q', 'stop']"})
                          .make_solver();
      solver.run();
      const auto slopes = solver.derivatives([](const Solver& own, const auto& /*parameters*/) {
        return std::vector{own.statistics().mass.current, own.statistics().flows.at("x_lower")};
      });
      for (int n = 0; n < 2; ++n) {
        EXPECT_NEAR(slopes[0][n], 0.4, 1e-3) << integrator << ", " << scheme;
        EXPECT_NEAR(slopes[1][n], 3, 1e-2) << integrator << ", " << scheme;
      }
    }
  }
}

// The mass is 3 a + 2 b + 0.4.
TEST(Derivatives, FollowSwitchesThatMeetEachOtherOrAStop) {
  for (const char* integrator : {"auto", "esdirk"}) {
    Solver solver =
        make_case({"parameters={a=0.4, b=0.4}", "equation.diffusivity=0.1", "grid.cells=24",
                   inflow("x_lower", "3 * (t < a) + (t < 0.4)"), inflow("x_upper", "2 * (t < b)"),
                   fmt::format("time.integrator={}", integrator), "output.derivatives=['a', 'b']"})
            .make_solver();
    while (solver.time() < 0.4) solver.step(0.4);
    solver.run();
    const auto slopes = solver.derivatives([](const Solver& own, const auto& /*parameters*/) {
      return std::vector{own.statistics().mass.current};
    });
    EXPECT_NEAR(slopes[0][0], 3, 1e-2) << integrator;
    EXPECT_NEAR(slopes[1][0], 2, 1e-2) << integrator;
  }
}

// Neumann's solution takes in the heat Q = 2 w sqrt(t / pi) / erf(s), where
// sqrt(pi) s exp(s^2) erf(s) = w, the wall's temperature. At w = 1, s = 0.6200626.
TEST(Derivatives, OfTheHeatThatAMeltTakesIn) {
  const double s = 0.6200626;
  const double log_slope = 2 * std::exp(-s * s) / (std::sqrt(M_PI) * std::erf(s));  // of erf
  const double exact =
      2 * std::sqrt(0.2 / M_PI) / std::erf(s) * (1 - log_slope / (1 / s + 2 * s + log_slope));
  for (const char* setting : {"grid.cells=100", "grid.cells=400", "equation.capacity=1"}) {
    Solver solver =
        make_case({"parameters.w=1", "equation.g=max(u - 1, 0)", setting,
                   dirichlet("x_lower", "1 + w"), "time.end=0.2", "output.derivatives=['w']"})
            .make_solver();
    solver.run();
    const auto slopes = solver.derivatives([](const Solver& own, const auto& /*parameters*/) {
      return std::vector{own.statistics().mass.current};
    });
    EXPECT_NEAR(slopes[0][0], exact, 0.1 * exact) << setting;
  }
}

// -K u'' = 1 between two zeros has the peak 1 / (8 K).
TEST(Derivatives, OfASteadyState) {
  Solver solver = make_case({"parameters.K=2", "equation={capacity=1, diffusivity='K', source=1}",
                             "grid.cells=41", dirichlet("all", "0"), "time.end=steady",
                             "output.derivatives=['K']"})
                      .make_solver();
  solver.run();
  EXPECT_NEAR(derivatives_of_u(solver)[0][20], -1.0 / 32, 1e-4);
}

TEST(Derivatives, GoOnFromAStateBitForBit) {
  const io::Case the_case =
      make_case(barenblatt_with_a_factor() + Settings{"time.integrator=esdirk"});
  Solver solver = the_case.make_solver();
  solver.advance_to(2);
  Solver other = the_case.make_solver();
  other.restore(solver.state());
  solver.run();
  other.run();
  EXPECT_EQ(derivatives_of_u(other), derivatives_of_u(solver));
}

TEST(Derivatives, AreRefusedByNameWhereTheyAreNotBuilt) {
  const auto refusal = [](const Settings& more) {
    return message_of<InputError>(
        [&] { make_case(barenblatt_with_a_factor() + more).make_solver(); });
  };
  EXPECT_THAT(refusal({"output.derivatives=['E']"}), HasSubstr("no parameter 'E'"));
  EXPECT_THAT(refusal({"output.derivatives=['B']"}), HasSubstr("B is not a finite number"));
  EXPECT_THAT(refusal({"time.end=3 * D"}), HasSubstr("time.end"));
  EXPECT_THAT(refusal({"output.times=[2 * D]"}), HasSubstr("output.times"));
  Solver solver = make_case(barenblatt_with_a_factor()).make_solver();
  State state = solver.state();
  state.variations.clear();
  EXPECT_THAT(message_of<InputError>([&] { solver.restore(state); }), HasSubstr("derivatives"));
  EXPECT_THAT(message_of<InputError>([&] { solver.data_changed(); }), HasSubstr("derivatives"));

  const io::Case layers = make_case(
      {"parameters.L=0.3", "equation.diffusivity=1 + (x < L)", "output.derivatives=['L']"});
  EXPECT_THAT(layers.all_warnings(layers.make_solver()),
              ::testing::Contains(HasSubstr("L moves a jump")));
}

// SciPy's differences change a parameter by 1.5e-8 of itself.
TEST(Smoothness, TheDefaultsFollowTheLeastChangeOfAParameter) {
  const Settings melting{"parameters.D=0.7", "equation.g=D * max(u - 0.5, 0)",
                         dirichlet("x_lower", "2"), "time.end=0.2", "grid.cells=60"};
  for (const Settings& settings :
       {barenblatt_with_a_factor() + Settings{"output.derivatives=[]", "equation.g=D * u^2.9"},
        melting}) {
    const auto at = [&](double change) {
      return solve(settings + Settings{fmt::format("parameters.D={}", 0.7 + change)}).u;
    };
    const std::vector<double> u = at(0);
    EXPECT_NEAR(mean_gap(at(1e-8), u) / mean_gap(at(1e-7), u), 0.1, 0.01) << settings[1];
  }
}

}  // namespace
}  // namespace etdweno::test
