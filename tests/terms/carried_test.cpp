// Fields that ride on the flow of another.
#include <gmock/gmock.h>

#include "support/flows.hpp"

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

// Rain on loam over sand, with roots, and a tracer in all the water.
io::Case wet_tracer(const Settings& settings) {
  return system_of(R"case(
    h.storage = "theta"
    h.diffusivity = "if(x < 50, 24.96, 106.1) * mualem(h, alpha, n)"
    h.potential = "h - x"
    h.initial = -100
    h.source = "-0.002 * (x < 30) / (1 + (h / 400)^2)"
    h.boundary = { x_lower = { type = "flux", value = "30 * (t < 0.5)", limits = [-15000, 0] }, x_upper = "outflow" }
    c.storage = "theta * c"
    c.carried_by = "h"
    c.dispersivity = [5, 0.5]
    c.diffusivity = "theta * 1e-5"
    c.initial = 1
    c.boundary.x_lower = { type = "dirichlet", value = 1 }
    [parameters]
    alpha = "if(x < 50, 0.036, 0.075)"
    n = "if(x < 50, 1.56, 1.89)"
    theta = "0.07 + if(x < 50, 0.36, 0.34) * van_genuchten(h, alpha, n)"
  )case",
                   Settings{"grid.upper=100", "time.end=2"} + settings);
}

void expect_uniform_tracer(const io::Case& the_case) {
  Solver solver = the_case.make_solver();
  while (!solver.finished()) {
    solver.step(the_case.problem.end);
    ASSERT_LT(solver.statistics().steps, 3000);
    ASSERT_NEAR(solver.statistics().fields[1].min, 1, 1e-9) << solver.time();
    ASSERT_NEAR(solver.statistics().fields[1].max, 1, 1e-9) << solver.time();
  }
  const Statistics& all = solver.statistics();
  EXPECT_EQ(all.warnings, std::vector<std::string>{});
  expect_flows_to_sum(all);
  for (const auto& [name, amount] : all.fields[0].flows)
    EXPECT_NEAR(all.fields[1].flows.at(name == "source" ? "sinks" : name), amount,
                1e-4 * (1 + std::abs(amount)))
        << name;
}

TEST(CarriedFields, StayUniformInALayeredSoil) { expect_uniform_tracer(wet_tracer({})); }

TEST(SlowCarriedFields, StayUniformInTwoDimensionsWithAWell) {
  expect_uniform_tracer(wet_tracer({"grid={lower=0, upper=[100, 40], cells=[20, 8]}",
                                    "wells.drain={at=[60, 12], rate=-20, limits=[-500, inf]}"}));
}

// A steady head that drives the flux (qx, qy).
std::string steady_flow(double qx, double qy) {
  return fmt::format(
      "h = {{ storage = 0, diffusivity = 2, boundary.all = {{ type = 'dirichlet', value = '-({} * "
      "x + {} * {}) / 2' }} }}\n",
      qx, qy, qy == 0 ? "0" : "y");
}

TEST(CarriedFields, FollowOgataAndBanks) {
  // The speed is 0.1 / 0.25, and the dispersion 0.02 times that.
  const io::Case column = system_of(steady_flow(0.1, 0) + R"case(
    c = { capacity = 0.25, carried_by = "h", dispersivity = 0.02, initial = 0, boundary.x_lower = { type = "dirichlet", value = 1 }, exact = "(erfc((x - 0.4 * t) / w) + exp(x / 0.02) * erfc((x + 0.4 * t) / w)) / 2" }
  )case",
                                    {"parameters.w=2 * sqrt(0.008 * t)", "grid.cells=100"});
  EXPECT_LT(column.errors_of(run_soundly(column), 1).linf, 0.01);
}

// A Gaussian that drifts with (0.8, 0.6), with dispersivities of 10 to 1.
io::Case plume(int cells) {
  return system_of(
      steady_flow(0.8, 0.6) + R"case(
    c = { carried_by = "h", dispersivity = [0.02, 0.002], initial = "bell", exact = "bell" }
    [parameters]
    along = "0.8 * (x - 0.3) + 0.6 * (y - 0.3) - t"
    across = "0.8 * (y - 0.3) - 0.6 * (x - 0.3)"
    a = "0.003 + 0.04 * t"
    b = "0.003 + 0.004 * t"
    bell = "0.003 / sqrt(a * b) * exp(-along^2 / (2 * a) - across^2 / (2 * b))"
  )case",
      {fmt::format("grid={{lower=0, upper=1.2, cells=[{0}, {0}]}}", cells), "time.end=0.3"});
}

TEST(SlowCarriedFields, DriftAndSpreadAsAGaussianInAnObliqueFlow) {
  const double peak = 0.003 / std::sqrt(0.015 * 0.0042);
  const io::Case fine = plume(80);
  const double error = fine.errors_of(run_soundly(fine), 1).linf;
  EXPECT_LT(error, 0.02 * peak);
  const io::Case coarse = plume(40);
  EXPECT_GT(std::log2(coarse.errors_of(run_soundly(coarse), 1).linf / error), 1.8);
}

TEST(CarriedFields, EnterAsZeroAndLeaveThroughWells) {
  // Clean water flushes a pipe into a well. An injection of half as much carries c = 6.
  const Solver solver = run_soundly(system_of(R"(
    h = { storage = 0, diffusivity = 1, boundary.x_lower = { type = "dirichlet", value = 0 }, wells = { out = { at = 0.99, rate = -3 }, in = { at = 0.51, rate = 1 } } }
    c = { carried_by = "h", initial = 1, wells.in = { at = 0.51, rate = 6 } }
  )",
                                              {"time.end=3"}));
  const ByName rates = solver.flow_rates(1);
  EXPECT_EQ(rates.at("x_lower"), 0);
  EXPECT_NEAR(rates.at("in"), 6, 1e-12);
  EXPECT_NEAR(rates.at("out"), -6, 1e-2);
  EXPECT_NEAR(solver.value_at({0.2, 0, 0}, 1), 0, 1e-3);
  EXPECT_NEAR(solver.value_at({0.8, 0, 0}, 1), 2, 1e-2);
}

TEST(CarriedFields, AreLeftBehindByEvaporation) {
  // The surface dries to its limit, and roots drink too.
  const Solver solver = run_soundly(wet_tracer(
      {"fields.h.boundary={x_lower={type='flux', value=-1, limits=[-15000, 0], name='air'}}",
       "fields.c.boundary={}", "fields.c.left_behind=['air', 'sinks']"}));
  const Statistics& all = solver.statistics();
  EXPECT_LT(all.fields[0].withheld.at("air"), -1);
  EXPECT_LT(all.fields[0].flows.at("source"), -0.05);
  EXPECT_NEAR(all.fields[1].mass.current, all.fields[1].mass.initial, 1e-11);
  EXPECT_GT(all.fields[1].max, 1.1);
  EXPECT_LT(all.steps, 300);

  // A pond that loses half of its water has twice the salt in every cell.
  const Solver pond = run_soundly(system_of(R"(
    h = { diffusivity = 1, source = -1, initial = 2 }
    c = { storage = "h * c", carried_by = "h", left_behind = "sinks", initial = 1 }
  )",
                                            {"time.end=1"}));
  for (const double c : pond.field_values(1)) EXPECT_NEAR(c, 2, 1e-5);
}

TEST(CarriedFields, AreRefusedByName) {
  const auto refusal = [](const std::string& entries, const Settings& settings = {}) {
    return message_of<InputError>([&] {
      system_of("h = { diffusivity = 1, initial = 0 }\nc = { initial = 0, " + entries + " }",
                settings);
    });
  };
  EXPECT_THAT(refusal("carried_by = 'c'"),
              HasSubstr("fields.c.carried_by: field c: it cannot carry itself"));
  EXPECT_THAT(refusal("carried_by = 'head'"), HasSubstr("there is no field 'head'"));
  EXPECT_THAT(refusal("carried_by = 'h'", {"fields.h.carried_by=c"}),
              HasSubstr("is carried itself"));
  EXPECT_THAT(refusal("carried_by = 'h', left_behind = 'air'"),
              HasSubstr("it has these: x_lower, x_upper"));
  EXPECT_THAT(refusal("left_behind = 'x_lower'"), HasSubstr("only a carried field"));
  EXPECT_THAT(refusal("dispersivity = 1"), HasSubstr("needs a flow"));
  EXPECT_THAT(refusal("carried_by = 'h', dispersivity = -1"), HasSubstr("cannot be negative"));
  EXPECT_THAT(refusal("carried_by = 'h'", {"time.integrator=rkc"}),
              HasSubstr("not built for a carried field"));
}

}  // namespace
}  // namespace etdweno::test
