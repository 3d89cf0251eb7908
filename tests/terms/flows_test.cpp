// Named flows, what is withheld from them, and the fluxes through faces.
#include "support/flows.hpp"

#include <gmock/gmock.h>

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

// Each test of a scheme runs with one of these.
std::vector<Settings> both_schemes() { return {{}, {"grid.inside=1"}}; }

Settings rod() {
  return {"equation.diffusivity=1", dirichlet("x_lower", "1"), dirichlet("x_upper", "0"),
          "time.end=5"};
}

TEST(Flows, ThroughARodAreThoseOfTheSeriesSolution) {
  for (const Settings& scheme : both_schemes()) {
    for (const char* integrator : {"auto", "esdirk", "etd-rk3"}) {
      const Solver solver =
          run_soundly(rod() + scheme + Settings{fmt::format("time.integrator={}", integrator)});
      const ByName& flows = solver.statistics().flows;
      // The grid misses a part of a cell's worth of the first, singular moment.
      EXPECT_NEAR(flows.at("x_lower"), 5 + 1.0 / 3, 1e-3) << integrator;
      EXPECT_NEAR(flows.at("x_upper"), -(5 - 1.0 / 6), 1e-3) << integrator;
      EXPECT_NEAR(solver.flow_rates().at("x_upper"), -1, 1e-3) << integrator;
      EXPECT_LT(largest_gap(solver.fluxes(0), Values(101, 1)), 1e-2) << integrator;
    }
  }
}

TEST(Flows, GoOnThroughAStateAtRestAndASteadySolve) {
  const Solver still =
      run_soundly(rod() + Settings{"grid.cells=64", "space.order=2", "initial.u=1 - x"});
  EXPECT_NEAR(still.statistics().flows.at("x_lower"), 5, 1e-9);
  const Solver steady = run_soundly(rod() + Settings{"grid.inside=1", "time.end=steady"});
  EXPECT_NEAR(steady.statistics().flows.at("x_lower"), steady.time() + 1.0 / 3, 1e-3);
}

TEST(Flows, OfNamedSourcesAreTheIntegralsOfEach) {
  // u' = 2 t + 3 - u - 2 u from 0, so u = 2 t / 3 + 7 (1 - exp(-3 t)) / 9.
  const double integral = 1.0 / 3 + 7.0 / 9 * (1 - (1 - std::exp(-3)) / 3);
  for (const Settings& scheme : both_schemes()) {
    const Solver solver = run_soundly(
        scheme + Settings{"equation.diffusivity=1", "time.tolerance=1e-7",
                          "equation.source={ Rain = '2 * t', leak = '3 - u', decay = '-2 * u' }"});
    const ByName& flows = solver.statistics().flows;
    EXPECT_NEAR(flows.at("Rain"), 1, 1e-5);
    EXPECT_NEAR(flows.at("leak"), 3 - integral, 1e-4);
    EXPECT_NEAR(flows.at("decay"), -2 * integral, 1e-4);
    EXPECT_EQ(flows.count("source"), 0U);
    EXPECT_NEAR(solver.flow_rates().at("Rain"), 2, 1e-9);
  }
}

TEST(Flows, OfAGivenInflowStayAsTheyWereGiven) {
  for (const Settings& scheme : both_schemes()) {
    const Solver solver = run_soundly(
        scheme + Settings{"equation.g=u^2", "grid.cells=[20, 10]", dirichlet("x_upper", "0"),
                          "boundary.y={type='flux', value={ heater = 2, loss = '-u' }}",
                          "boundary.x_lower={type='flux', value=3, name='inlet'}"});
    const ByName& flows = solver.statistics().flows;
    EXPECT_NEAR(flows.at("inlet"), 3, 1e-12);
    EXPECT_NEAR(flows.at("heater"), 4, 1e-12);  // of two sides
    EXPECT_LT(flows.at("loss"), -1);
    for (const char* side : {"x_lower", "y_lower", "y_upper"}) EXPECT_EQ(flows.at(side), 0) << side;
  }
}

TEST(Flows, ThatABoundStopsAreWithheld) {
  for (const Settings& scheme : both_schemes()) {
    const Settings bounded =
        scheme + Settings{"equation.diffusivity=0.01", "equation.bounds=[0, 1]"};
    // A source of -3 + 1 empties the box of 0.5 by t = 0.25.
    const Statistics sink =
        run_soundly(bounded +
                    Settings{"initial.u=0.5", "equation.source={ pump = -3, spring = 1 }"})
            .statistics();
    EXPECT_NEAR(sink.flows.at("spring"), 1, 1e-3);
    EXPECT_NEAR(sink.flows.at("pump"), -1.5, 1e-3);
    EXPECT_NEAR(sink.withheld.at("pump"), -1.5, 1e-3);
    const Statistics wall = run_soundly(bounded + Settings{inflow("x_lower", "1")}).statistics();
    EXPECT_NEAR(wall.flows.at("x_lower") + wall.withheld.at("x_lower"), 1, 1e-9);
    // A wall that is held at 1 lets in 2 sqrt(D t / pi).
    EXPECT_NEAR(wall.flows.at("x_lower"), 0.113, 0.01);
  }
}

TEST(Flows, OfPerchedWaterAreThoseOfHydrus) {
  const Statistics all =
      run_soundly(io::load_case(ETDWENO_TEST_FOLDER "/faults/stuck/perched-under-a-limit.toml"))
          .statistics();
  EXPECT_NEAR(all.flows.at("x_lower"), 17.75, 0.02 * 17.75);
  EXPECT_NEAR(all.withheld.at("x_lower"), 6.25, 0.02 * 6.25);
  EXPECT_NEAR(all.flows.at("x_upper"), -3.1, 0.02 * 3.1);
  EXPECT_NEAR(all.flows.at("x_lower") + all.withheld.at("x_lower"), 24, 1e-10);
}

TEST(SlowFlows, OfAYearOfWeatherSumToTheChangeOfMassDayByDay) {
  const io::Case year = io::load_case("soil-weather");
  Solver solver = year.make_solver();
  const formula::Formula rain("rain(t) / 10", {}, "xt", {"u", false, year.data});
  const formula::Formula demand("-0.4 * demand(t) / 10", {}, "xt", {"u", false, year.data});
  ByName asked;
  for (int day = 1; day <= 365; ++day) {
    solver.advance_to(day);
    const Statistics& all = solver.statistics();
    expect_flows_to_sum(all);
    asked["rain"] += rain.value.run(0, {}, day - 0.5);
    asked["evaporation"] += demand.value.run(0, {}, day - 0.5);
    for (const auto& [name, amount] : asked)
      ASSERT_NEAR(all.flows.at(name) + all.withheld.at(name), amount, 1e-9)
          << name << " on day " << day;
  }
  EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
  EXPECT_LT(solver.statistics().withheld.at("evaporation"), -1);  // the summer dries the surface
}

TEST(SlowFlows, ThroughADamAreCharnys) {
  const ByName rates = run_soundly(io::load_case("dam")).flow_rates();
  EXPECT_NEAR(rates.at("reservoir"), 10.69, 0.05 * 10.69);
  EXPECT_NEAR(rates.at("tail_water") + rates.at("seepage"), -rates.at("reservoir"), 1e-3);
  EXPECT_LE(rates.at("seepage"), 0);
}

TEST(Flows, AreNotChangedByLookingAtThem) {
  for (const Settings& scheme : both_schemes()) {
    const io::Case the_case =
        make_case(scheme + Settings{"equation.g=u^2", "grid.cells=[70, 60]", "time.end=0.01",
                                    "initial.u=max(0.04 - (x - 0.1)^2 - (y - 0.5)^2, 0) * 25",
                                    dirichlet("x_lower", "0"), "equation.source=-u^2"});
    Solver watched = the_case.make_solver();
    for (; !watched.finished(); watched.step(0.01)) {
      watched.flow_rates();
      watched.fluxes(1);
    }
    const Solver plain = run_soundly(the_case);
    EXPECT_EQ(watched.values(), plain.values());
    EXPECT_EQ(watched.statistics().flows, plain.statistics().flows);
    EXPECT_EQ(watched.statistics().rhs_evaluations, plain.statistics().rhs_evaluations);
  }
}

TEST(Fluxes, ArePerAreaOnEveryFace) {
  // The steady u = 1 / r between two spheres has the flux 1 / r^2.
  const io::Case shell = make_case(
      {"grid={geometry='spherical', lower=1, upper=2, cells=40, stretch='s * (1 + s) / 2'}",
       "equation.diffusivity=1", dirichlet("x", "1 / r"), "time.end=steady"});
  const Values fluxes = run_soundly(shell).fluxes(0);
  ASSERT_EQ(fluxes.size(), 41U);
  for (int i = 0; i <= 40; ++i)
    EXPECT_NEAR(fluxes[i], std::pow(shell.problem.grid.face(0, i), -2), 1e-9) << i;
  for (const Settings& scheme : both_schemes()) {
    const Solver plane =
        make_case(scheme + Settings{"grid.cells=[6, 5, 7]", "equation.diffusivity=2",
                                    "initial.u=x - 3 * y + 5 * z",
                                    dirichlet("all", "x - 3 * y + 5 * z")})
            .make_solver();
    EXPECT_LT(largest_gap(plane.fluxes(0), Values(245, -2)), 1e-9);
    EXPECT_LT(largest_gap(plane.fluxes(1), Values(252, 6)), 1e-9);
    EXPECT_LT(largest_gap(plane.fluxes(2), Values(240, -10)), 1e-9);
    EXPECT_THAT(message_of<InputError>([&] { plane.fluxes(3); }), HasSubstr("no direction 3"));
  }
}

TEST(ProbesAndIntegrals, MayBeAnyFormula) {
  for (const Settings& scheme :
       {Settings{}, {"grid.inside=x < 0.8", "grid.stretch=s * (3 - s) / 2"}}) {
    const io::Case the_case = make_case(
        scheme +
        Settings{"equation.g=3 * u", "grid.cells=[30, 20]", "initial.u=x^2 + x * y",
                 "probes.slope={at=[0.5, 0.4], value='grad_x(u) + 10 * grad_y(potential)'}",
                 "probes.edge={at=[0, 0.4], value='grad_x(u)'}", "integrals.size=1",
                 "integrals.gap=abs(grad_y(u) - x) + abs(grad_x(u) - 2 * x - y)",
                 "integrals.share=1 / size"});
    const Values found = the_case.watch.values(the_case.make_solver());
    EXPECT_NEAR(found[0], 1.4 + 15, 1e-9);
    EXPECT_NEAR(found[1], 0.4, 1e-9);
    EXPECT_NEAR(found[3], 0, 1e-9);
    EXPECT_NEAR(found[4], 1, 1e-12);
  }
}

TEST(Flows, HaveNamesOfTheirOwn) {
  const Settings heat{"equation.diffusivity=1"};
  EXPECT_THAT(refusal_of(heat + Settings{"equation.source.pump=1", "wells.pump={at=0.5, rate=1}"}),
              HasSubstr("wells.pump: two flows have the name 'pump'"));
  EXPECT_THAT(
      refusal_of(heat + Settings{"boundary.x_lower={type='dirichlet', value=1, name='sea'}",
                                 "boundary.x_upper={type='dirichlet', value=2, name='sea'}"}),
      HasSubstr("two flows have the name 'sea'"));
  EXPECT_THAT(refusal_of(heat + Settings{"equation.source.external=1"}), HasSubstr("is taken"));
  EXPECT_THAT(refusal_of(heat + Settings{"equation.source={'a b' = 1}"}), HasSubstr("one word"));
  // An older case's own name wins.
  EXPECT_EQ(make_case(heat + Settings{"integrals.flow_x_lower=u"}).watch.flows[0].column,
            "flow_x_upper");
}

}  // namespace
}  // namespace etdweno::test
