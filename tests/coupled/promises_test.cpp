// What holds for any system: conservation, units, restarts, and a cost that stiffness does not set.
#include <gmock/gmock.h>

#include "support/fields.hpp"
#include "support/random_problem.hpp"

namespace etdweno::test {
namespace {

Settings plane(int cells) {
  return {"grid.lower=[0, 0]", "grid.upper=[1, 1]", fmt::format("grid.cells={}", cells)};
}

// a + 2 b -> c, from boxes.
std::string reaction(const std::string& rate) {
  return fmt::format(R"toml(
    a = {{ g = "a^2 / 50", source = "-{0}", bounds = [0, inf], initial = "0.2 < x < 0.55" }}
    b = {{ diffusivity = 0.01, source = "-2 * {0}", bounds = [0, inf], initial = "3 * (x > 0.5)" }}
    c = {{ flux = "c / 9", source = "{0}", bounds = [0, inf], initial = 0 }})toml",
                     rate);
}

TEST(Systems, WhatReactionsExchangeIsConservedToRoundingWithinTheBounds) {
  Dice dice(1);
  const std::array rates{"k * a * b", "k * a * b / (1e-3 + a + b)", "k * sqrt(a) * b",
                         "k * (a > 0) * (b > 0)", "k * (a * b^2 - c)"};
  for (int draw = 0; draw < 10; ++draw) {
    const std::string integrator = draw < 8 ? "auto" : "etd-rk3";
    const std::string rate = rates.at(draw < 8 ? draw % 5 : 0);
    const double k = dice.decades(1, draw < 8 ? 1e7 : 100);
    SCOPED_TRACE(fmt::format("{} with k = {} by {}", rate, k, integrator));
    const Fieldwise end =
        solve_fields(system_of(reaction(rate), {fmt::format("parameters.k={}", k), "time.end=0.3",
                                                "grid.cells=30", "time.integrator=" + integrator}));
    for (const auto& [field, share] : {std::pair{0, 1}, {1, 2}})
      EXPECT_NEAR(end.mass(field).current + share * end.mass(2).current, end.mass(field).initial,
                  1e-11);
    EXPECT_GT(end.mass(2).current, 1e-3);
    EXPECT_GE(end.lowest_ever, 0);
  }
}

TEST(Systems, TheUnitsOfEachFieldChangeNothing) {
  const std::string fields = R"toml(
    u = { g = "u^2 / A / 20", source = "50 * (A * v / B - u)", initial = "A * (x < 0.4)" }
    v = { diffusivity = 0.1, source = "50 * (B * u / A - v)", initial = 0 })toml";
  for (const std::string integrator : {"auto", "esdirk", "etd-rk3"}) {
    const Settings settings = plane(12) + Settings{"time.end=0.2", "time.integrator=" + integrator};
    const Fieldwise plain =
        solve_fields(system_of(fields, settings + Settings{"parameters={A=1, B=1}"}));
    Fieldwise scaled =
        solve_fields(system_of(fields, settings + Settings{"parameters={A=1e20, B=1e-15}"}));
    for (int n = 0; n < 2; ++n) {
      for (double& value : scaled.values[n]) value /= n == 0 ? 1e20 : 1e-15;
      EXPECT_LT(largest_gap(scaled.values[n], plain.values[n]), 1e-4) << integrator << n;
    }
    EXPECT_LE(std::abs(scaled.statistics.steps - plain.statistics.steps), 5) << integrator;
  }
}

TEST(Systems, ASlopeThatIsAllButInfiniteLoosensNothing) {
  // v only gathers the root of u, which stays as it is, and so spans three hundred decades.
  const Fieldwise end = solve_fields(system_of(R"toml(
    u = { initial = "10^(-300 * x)" }
    v = { source = "sqrt(u) - 9 * v^2", initial = 0, exact = "10^(-75 * x) / 3 * tanh(3 * t * 10^(-75 * x))" })toml",
                                               {"grid.cells=2000", "time.tolerance=1e-6"}));
  EXPECT_LT(end.errors[1].linf, 1e-4);
}

TEST(Systems, RobertsonsKineticsGiveThePublishedValues) {
  const Fieldwise end = solve_fields(system_of(R"toml(
    a = { source = "1e4 * b * c - 0.04 * a", initial = 1 }
    b = { source = "0.04 * a - 1e4 * b * c - 3e7 * b^2", initial = 0 }
    c = { source = "3e7 * b^2", initial = 0 })toml",
                                               {"grid.cells=1", "time.end=40"}));
  // Hairer and Wanner, Solving Ordinary Differential Equations II.
  const std::array right{0.7158270687, 9.185534765e-6, 0.2841637457};
  for (int n = 0; n < 3; ++n) EXPECT_NEAR(end.values[n][0] / right.at(n), 1, 1e-4);
  EXPECT_LT(end.statistics.steps, 1500);
}

TEST(SlowSystems, NeitherAFastExchangeNorAFineGridSlowsTheSolves) {
  // In balance the sum diffuses at the mean of the two diffusivities.
  const std::string fields = R"toml(
    u = { diffusivity = 1, source = "k * (v - u)", initial = "mode", exact = "mode" }
    v = { diffusivity = 0, source = "k * (u - v)", initial = "mode", exact = "mode" })toml";
  for (const int cells : {16, 96}) {
    for (const double k : {1e5, 1e11}) {
      const Fieldwise end = solve_fields(system_of(
          fields,
          plane(cells) +
              Settings{"time.end=0.1", "time.step=0.01", "time.krylov_tolerance=1e-6",
                       fmt::format(
                           "parameters={{k={}, mode='exp(-pi^2 * t) * cos(pi * x) * cos(pi * y)'}}",
                           k)}));
      EXPECT_LT(end.errors[1].linf, 2e-3);
      EXPECT_LT(end.statistics.solves, 70 * end.statistics.steps) << cells << " " << k;
    }
  }
}

TEST(SlowSystems, APressureInRoughRockCarriesAUniformSaltAsItIs) {
  const std::string rock = "data.rock={random=5, interpolation='nearest'}";
  const Fieldwise end = solve_fields(system_of(R"toml(
    p = { storage = 0, diffusivity = "1e6^rock * salt", boundary = { x_lower = { type = "dirichlet", value = 1 }, x_upper = { type = "dirichlet", value = 0 } } }
    salt = { diffusivity = "1e6^rock * salt^2", potential = "p", initial = 1, boundary.x = { type = "dirichlet", value = 1 } })toml",
                                               plane(48) + Settings{rock, "time.end=1e-3"}));
  const Solution alone =
      solve(plane(48) + Settings{rock, "equation.diffusivity=1e6^rock", "time.end=steady",
                                 dirichlet("x_lower", "1"), dirichlet("x_upper", "0")});
  EXPECT_LT(largest_gap(end.values[0], alone.u), 5e-3);
  EXPECT_LT(largest_gap(end.values[1], Values(end.values[1].size(), 1)), 5e-3);
}

TEST(SlowSystems, AFrontIntoUnstableGroundKeepsItsSpeed) {
  // Fisher's front, whose speed tends to 2 from below. The stiff field only follows it.
  const std::string fields = R"toml(
    u = { diffusivity = 1, source = "u * (1 - u)", initial = "x < 5" }
    v = { capacity = 1e-3, diffusivity = 10, source = "u - v", initial = 0 })toml";
  const Settings strip{"grid={lower=[0, 0], upper=[120, 4], cells=[240, 8]}", "time.end=30"};
  const double invaded = solve_fields(system_of(fields, strip)).mass(0).current / 4;
  const Solution alone =
      solve(strip + Settings{"equation.g=u", "equation.source=u * (1 - u)", "initial.u=x < 5"});
  EXPECT_NEAR(invaded, alone.statistics.mass.current / 4, 0.3);
}

TEST(Systems, AStorageMayFollowAnotherField) {
  // A lake fills with clean water, which dilutes its salt.
  const Fieldwise end = solve_fields(system_of(R"toml(
    h = { source = 1, initial = "1 + x" }
    c = { storage = "h * c", initial = "2 - x", exact = "(2 - x) * (1 + x) / (1 + x + t)" })toml"));
  EXPECT_LT(end.errors[1].linf, 1e-6);
  EXPECT_NEAR(end.mass(1).current, end.mass(1).initial, 1e-13);
}

TEST(Systems, WallsMayReadOtherFields) {
  // At rest u = 1 + 2 x, its inflow on the right is v there, and v = u - 1 on both sides.
  const Fieldwise end = solve_fields(system_of(R"toml(
    u = { diffusivity = 1, initial = 1, exact = "1 + 2 * x", boundary = { x_lower = { type = "dirichlet", value = 1 }, x_upper = { type = "flux", value = "6 - 2 * v" } } }
    v = { diffusivity = 1, initial = 0, exact = "2 * x", boundary.x = { type = "dirichlet", value = "u - 1" } })toml",
                                               {"time.end=steady"}));
  for (const Errors& errors : end.errors) EXPECT_LT(errors.linf, 1e-6);
}

TEST(Systems, AnEllipticFieldFollowsASwitchAtOnce) {
  const Fieldwise end = solve_fields(system_of(R"toml(
    p = { capacity = 0, diffusivity = 1, exact = "3 * x", boundary = { x_lower = { type = "dirichlet", value = 0 }, x_upper = { type = "dirichlet", value = "if(t < 0.4, 1, 3)" } } }
    u = { source = "grad_x(p)", initial = 0, exact = "0.4 + 3 * 0.6" })toml"));
  for (const Errors& errors : end.errors) EXPECT_LT(errors.linf, 1e-7);
  EXPECT_LT(end.statistics.steps, 80);
}

TEST(SlowSystems, TheMostFieldsPassAWaveDownAChain) {
  const auto poisson = [](int n, double t) {
    return std::exp(n * std::log(t) - t - std::lgamma(n + 1));
  };
  std::string fields;
  for (int n = 0; n < max_fields; ++n)
    fields += fmt::format("f{0} = {{ source = '{1} - f{0}', initial = '{2} * x' }}\n", n,
                          n == 0 ? "0" : fmt::format("f{}", n - 1), 4 * poisson(n, 10));
  const Fieldwise end =
      solve_fields(system_of(fields, {"grid.cells=2", "time.end=10", "time.tolerance=1e-5"}));
  for (const int n : {15, 20, max_fields - 1})
    EXPECT_NEAR(end.values[n][0], poisson(n, 20), 1e-5) << n;
}

TEST(Systems, ARestartContinuesBitForBit) {
  const std::vector cases{
      field_case("manufactured", {"grid.cells=8", "time.end=0.05", "grid.inside=x + y < 1.7"}),
      field_case("chemotaxis-at-rest", {"grid.cells=24"}),
      io::load_case("marshak-two-temperatures", {"grid.cells=20", "time.end=0.05"}),
      system_of(reaction("9 * sqrt(a) * b"), {"time.end=0.1", "fields.c.storage=(1 + a) * c"})};
  for (const io::Case& the_case : cases) {
    Solver whole = the_case.make_solver();
    Solver pieces = the_case.make_solver();
    while (!whole.finished()) {
      whole.step(the_case.problem.end);
      if (pieces.statistics().steps % 7 == 3) pieces.restore(pieces.state());
      pieces.step(the_case.problem.end);
      ASSERT_EQ(pieces.state().numbers, whole.state().numbers) << the_case.name;
    }
    for (std::size_t i = 0; i < whole.values().size(); i += 5)
      EXPECT_TRUE(pieces.values()[i] == whole.values()[i] || std::isnan(whole.values()[i]));
  }
}

TEST(Systems, TheCrsMatrixAndTheStencilAgree) {
  const auto by = [](const std::string& jacobian) {
    return solve_fields(field_case(
        "manufactured",
        {"grid.cells=10", "time.end=0.02", "time.step=0.01", "time.jacobian=" + jacobian}));
  };
  const Fieldwise crs = by("crs");
  const Fieldwise stencil = by("stencil");
  for (int n = 0; n < 3; ++n) EXPECT_LT(largest_gap(crs.values[n], stencil.values[n]), 1e-9);
  EXPECT_LE(std::abs(crs.statistics.solves - stencil.statistics.solves), 4);
}

// ETD1 is exact only if its matrix is the whole Jacobian.
TEST(Systems, OneExponentialStepSolvesALinearSystem) {
  const std::string fields = R"toml(
    u = { diffusivity = 0.02, potential = "u + v / 2", source = "grad_x(v) / 3 + grad_y(u) / 5 - 4 * v", initial = "sin(2 * pi * (x + y))", boundary.all = "periodic" }
    v = { diffusivity = 0.03, flux = ["u / 5 - grad_x(u) / 100", "-grad_y(v) / 50"], source = "3 * u - v", initial = "cos(2 * pi * y)", boundary.all = "periodic" })toml";
  const Settings settings = plane(9) + Settings{"space.order=2", "time.end=0.3"};
  const Fieldwise leap =
      solve_fields(system_of(fields, settings + Settings{"time.integrator=etd1", "time.step=0.3"}));
  const Fieldwise walk = solve_fields(
      system_of(fields, settings + Settings{"time.integrator=ssp-erk3", "time.step=0.002"}));
  for (int n = 0; n < 2; ++n) EXPECT_LT(largest_gap(leap.values[n], walk.values[n]), 1e-6);
}

// Stopping a's sink alone would break the exchange with b, which the equations do not stop.
TEST(Systems, AnExchangeThatPushesThroughABoundIsReported) {
  Solver solver = io::parse_case(
                      "grid = { lower = 0, upper = 1, cells = 8 }\ntime.end = 2\n"
                      "fields.a = { initial = 1, source = '-1 - b', bounds = [0, inf] }\n"
                      "fields.b = { initial = 0, source = '1 + b' }",
                      "test")
                      .make_solver();
  solver.run();
  EXPECT_EQ(solver.statistics().fields[0].min, 0);
  EXPECT_THAT(solver.statistics().warnings, testing::Contains(testing::HasSubstr("bounds")));
}

TEST(Systems, ASinkOfOneFieldAloneStopsAtItsBound) {
  const Fieldwise end = solve_fields(system_of(
      "a = { initial = 1, source = -1, bounds = [0, inf] }\nb = { initial = 0, source = 1 }",
      {"time.end=2"}));
  EXPECT_LT(largest_gap(end.values[0], Values(50, 0)), 1e-6);
  EXPECT_LT(largest_gap(end.values[1], Values(50, 2)), 1e-12);
  EXPECT_NEAR(end.mass(0).sources, -1, 1e-6);
}

}  // namespace
}  // namespace etdweno::test
