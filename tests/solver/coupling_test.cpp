// A host code that changes a solver's values or data between steps. The reference is always a fresh
// solver that starts from the same values with the same data.
#include <gmock/gmock.h>

#include <cfloat>
#include <etdweno/etdweno.hpp>

#include "support/cases.hpp"
#include "support/views.hpp"

namespace etdweno::test {
namespace {

using testing::HasSubstr;

constexpr int side = 48;

// Gas on dry ground, on the even box and in two media.
std::vector<Settings> grounds() {
  const Settings plate{fmt::format("grid.cells=[{0}, {0}]", side), "time.end=0.02",
                       "time.tolerance=1e-5"};
  return {plate + Settings{"equation.g=abs(u) * u"},
          plate + Settings{"equation.diffusivity=abs(u) * (1 + x)"},
          plate + Settings{"equation.diffusivity=0.1 + x", "equation.storage=u + u^3"}};
}

std::string bump(double x, double height) {
  return fmt::format("{} * max(1 - 60 * ((x - {})^2 + (y - 0.5)^2), 0)", height, x);
}

std::vector<double> sampled(const Settings& ground, const std::string& formula) {
  return make_case(ground + Settings{"initial.u=" + formula}).make_solver().values();
}

// What a new solver makes of the values that `solver` holds now.
std::vector<double> fresh_answer(Problem problem, const Options& options, const Solver& solver) {
  problem.initial = {};
  problem.initial_values = solver.values();
  problem.start = solver.time();
  Solver fresh(problem, options);
  fresh.run();
  return fresh.values();
}

void expect_closed_budget(const Solver& solver) {
  const Statistics& statistics = solver.statistics();
  EXPECT_LT(std::abs(statistics.mass.remainder()), 1e-13);
  EXPECT_EQ(statistics.flows.at("external"), statistics.mass.external);
  EXPECT_THAT(statistics.warnings, testing::IsEmpty());
}

TEST(Coupling, HeatPutIntoDryGroundGivesAFreshSolversAnswer) {
  for (const Settings& ground : grounds()) {
    // Where nothing has moved, within the range so far, and far beyond it.
    for (const auto& [first, second] : {std::pair{0.0, 1.0}, {1.0, 0.5}, {0.01, 1.0}}) {
      SCOPED_TRACE(fmt::format("{}: {} and then {}", ground.back(), first, second));
      const io::Case the_case = make_case(ground + Settings{"initial.u=" + bump(0.2, first)});
      Solver solver = the_case.make_solver();
      solver.advance_to(0.005);
      std::vector<double> values = solver.values();
      const std::vector<double> heat = sampled(ground, bump(0.8, second));
      for (std::size_t i = 0; i < values.size(); ++i) values[i] += heat[i];
      const double before = solver.statistics().mass.current;
      solver.set_values(to_device(values));

      EXPECT_EQ(solver.values(), values);
      EXPECT_GT(solver.statistics().mass.external, 0.01);
      EXPECT_EQ(solver.statistics().mass.external, solver.statistics().mass.current - before);
      const std::vector<double> expected = fresh_answer(the_case.problem, the_case.options, solver);
      solver.run();
      EXPECT_LT(largest_gap(solver.values(), expected), 1e-3);
      expect_closed_budget(solver);
    }
  }
}

// On a grid this large the even box skips its still cells.
TEST(Coupling, CellsThatWereSkippedWakeUpAndARestartRepeatsThem) {
  const Settings ground =
      grounds()[0] + Settings{"grid.cells=[160, 160]", "time.end=0.002", "time.tolerance=1e-4"};
  const io::Case the_case = make_case(ground + Settings{"initial.u=" + bump(0.2, 1)});
  Solver solver = the_case.make_solver();
  solver.advance_to(0.001);
  ASSERT_GT(solver.state().numbers.at("margin"), 0);
  std::vector<double> values = solver.values();
  const std::vector<double> heat = sampled(ground, bump(0.8, 0.5));
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += heat[i];
  solver.set_values(to_device(values));
  const std::vector<double> expected = fresh_answer(the_case.problem, the_case.options, solver);
  Solver restarted = the_case.make_solver();
  restarted.restore(solver.state());
  solver.run();
  restarted.run();
  EXPECT_LT(largest_gap(solver.values(), expected), 1e-3);
  EXPECT_EQ(restarted.values(), solver.values());
  EXPECT_EQ(restarted.statistics().mass.external, solver.statistics().mass.external);
  expect_closed_budget(solver);
}

TEST(Coupling, HandingTheSameValuesBackChangesNoStep) {
  for (const Settings& ground : grounds()) {
    const io::Case the_case = make_case(ground + Settings{"initial.u=" + bump(0.5, 1)});
    const Solution plain = solve_case(the_case);
    Solver solver = the_case.make_solver();
    const Vector u("u", side * side);
    while (!solver.finished()) {
      solver.step(solver.end_time());
      solver.copy_values_to(u);
      solver.set_values(u);
    }
    EXPECT_NEAR(solver.statistics().steps, plain.statistics.steps, 1) << ground.back();
    EXPECT_LT(largest_gap(solver.values(), plain.u), 1e-4) << ground.back();
    // Each hand-over sums the mass anew, from values of up to 1 on a unit square.
    EXPECT_LT(std::abs(solver.statistics().mass.external),
              DBL_EPSILON * static_cast<double>(solver.statistics().hand_overs))
        << ground.back();
  }
}

TEST(Coupling, BadValuesAreNamedAndLeaveTheSolverAsItWas) {
  for (const Settings& ground :
       {Settings{"equation.g=u^2"}, {"equation.diffusivity=u * (1 + x)"}}) {
    const io::Case the_case = make_case(
        ground + Settings{"initial.u=1 + x", "time.end=0.01", "equation.bounds=[-inf, 5]"});
    Solver solver = the_case.make_solver();
    Solver untouched = the_case.make_solver();
    for (Solver* each : {&solver, &untouched}) each->advance_to(0.005);
    const auto refusal = [&](std::size_t size, double value, int field = 0) {
      std::vector<double> values(size, 1.0);
      values[70] = value;
      return message_of<InputError>([&] { solver.set_values(to_device(values), field); });
    };
    EXPECT_THAT(refusal(99, 1), HasSubstr("the view has 99 entries, but the block has 100 cells"));
    EXPECT_THAT(refusal(100, NAN), HasSubstr("not finite at x = 0.705"));
    EXPECT_THAT(refusal(100, 6), HasSubstr("leaves the bounds"));
    EXPECT_THAT(refusal(100, 1, 1), HasSubstr("there is no field 1"));
    EXPECT_THAT(refusal(100, -3), testing::ContainsRegex("backward diffusion|negative"));
    EXPECT_EQ(solver.state().numbers, untouched.state().numbers);
    for (Solver* each : {&solver, &untouched}) each->run();
    EXPECT_EQ(solver.values(), untouched.values());
  }
}

Solver solver_of_fields(const std::string& fields) {
  return io::parse_case("grid = {lower = 0, upper = 1, cells = 100}\ntime.end = 1\n" + fields,
                        "test")
      .make_solver();
}

TEST(Coupling, AnEllipticFieldFollowsTheFieldThatWasSet) {
  Solver solver = solver_of_fields(
      "fields.c = {initial = 1, diffusivity = 1, storage = 'c * (1 + p)'}\n"
      "fields.p = {storage = 0, diffusivity = 1, source = 'c - p'}");
  solver.set_values(to_device(std::vector(100, 3.0)), 0);
  EXPECT_LT(largest_gap(solver.values(), std::vector(200, 3.0)), 1e-5);
  EXPECT_NEAR(solver.statistics().fields[0].mass.external, 3 * 4 - 1 * 2, 1e-4);
}

TEST(Coupling, AllFieldsCanBeSetAtOnce) {
  Solver solver = solver_of_fields(
      "fields.a = {initial = 1, diffusivity = 'b - a'}\nfields.b = {initial = 2, diffusivity = 1}");
  std::vector<double> both(100, 5);
  EXPECT_THROW(solver.set_values(to_device(both), 0), InputError);
  both.resize(200, 6);
  solver.set_values(to_device(both));
  solver.run();
  EXPECT_LT(largest_gap(solver.values(), both), 1e-12);
}

TEST(Coupling, ASteadyRunGoesOnAfterNewValuesAgainAndAgain) {
  Solver solver = make_case({"equation.g=u", "initial.u=x", "time.end=steady"}).make_solver();
  solver.run();
  for (int cycle = 1; cycle <= 10; ++cycle) {
    solver.set_values(to_device(sampled({"equation.g=u"}, fmt::format("x < {} / 20", cycle))));
    EXPECT_FALSE(solver.finished());
    solver.run();
    EXPECT_LT(largest_gap(solver.values(), std::vector(100, cycle / 20.0)), 1e-5);
  }
}

TEST(Coupling, FarSmallerValuesGetTheirOwnTolerance) {
  const Settings growth{"equation.g=u / 100", "equation.source=5 * u * (1 - u)",
                        "time.tolerance=1e-5", "initial.u=exp(-30 * x^2)"};
  const io::Case the_case = make_case(growth);
  Solver solver = the_case.make_solver();
  solver.advance_to(0.1);
  solver.set_values(to_device(sampled(growth, "1e-9 * exp(-30 * x^2)")));
  const std::vector<double> expected = fresh_answer(the_case.problem, the_case.options, solver);
  solver.run();
  EXPECT_LT(largest_gap(solver.values(), expected), 1e-4 * expected[0]);
}

TEST(Coupling, ValuesWithinTheUsualRangeAreCheckedToo) {
  const Settings ramp{"equation.diffusivity=u - x + 0.1", "initial.u=x"};
  Solver solver = make_case(ramp).make_solver();
  const std::vector<double> rising = solver.values();
  EXPECT_THROW(solver.set_values(to_device({rising.rbegin(), rising.rend()})), InputError);
  EXPECT_EQ(solver.values(), rising);
}

// u rises at the rate 1 from 0, and is lifted by 0.3 on the way.
TEST(Coupling, UntilDoesNotUndoAHandOver) {
  Solver solver = make_case({"equation.source=1", "time.max_step=0.05"}).make_solver();
  Until until(solver, [](const Solver& now) { return now.statistics().max > 0.6; });
  while (solver.time() < 0.1) until.step(1);
  solver.set_values(to_device(std::vector(100, solver.time() + 0.3)));
  EXPECT_TRUE(until.run());
  EXPECT_NEAR(solver.time(), 0.3, 1e-6);
}

// A rod between walls at `wall` and 0, whose terms read Views.
Problem rod(const Vector& conductivity, const Vector& capacity, const Vector& wall) {
  Problem problem;
  problem.grid = {{0}, {1}, {40}};
  problem.grid.stretch = {[](double s) { return s * (1 + s) / 2; }};
  const PerCell k(problem.grid, conductivity);
  const auto diffusivity = KOKKOS_LAMBDA(Dual u, Point p) { return k(p) * (1 + 0 * u); };
  const auto held = KOKKOS_LAMBDA(Point) { return wall(0); };
  problem.diffusivity = {diffusivity};
  problem.capacity = PerCell(problem.grid, capacity);
  problem.boundary.lower[0] = Boundary::dirichlet(held);
  problem.boundary.upper[0] = Boundary::dirichlet(0.0);
  problem.initial = 0.0;
  problem.end = 0.2;
  return problem;
}

std::vector<double> two_layers(double first, double second) {
  std::vector<double> values(40, first);
  std::fill(values.begin() + 20, values.end(), second);
  return values;
}

TEST(Coupling, ChangedCoefficientsGiveAFreshSolversAnswer) {
  const Vector k = to_device(two_layers(1, 1));
  const Vector c = to_device(two_layers(1, 1));
  const Vector wall = to_device({1});
  const Problem problem = rod(k, c, wall);
  Options options;
  options.tolerance = 1e-6;
  Solver solver(problem, options);
  solver.advance_to(0.1);
  const double mass = solver.statistics().mass.current;
  Kokkos::deep_copy(k, to_device(two_layers(0.1, 5)));
  Kokkos::deep_copy(c, 2);
  Kokkos::deep_copy(wall, 3);
  solver.data_changed();
  EXPECT_NEAR(solver.statistics().mass.external, mass, 1e-14);
  const std::vector<double> expected = fresh_answer(problem, options, solver);
  solver.run();
  EXPECT_LT(largest_gap(solver.values(), expected), 1e-4);
  expect_closed_budget(solver);
}

TEST(Coupling, DataThatFailCanBeMended) {
  const Vector k = to_device(two_layers(1, 1));
  Problem problem = rod(k, to_device(two_layers(1, 1)), to_device({1}));
  problem.end = HUGE_VAL;
  Solver solver(problem);
  solver.run();
  Kokkos::deep_copy(k, to_device(two_layers(1, -1)));
  EXPECT_THAT(message_of<InputError>([&] { solver.data_changed(); }), HasSubstr("negative"));
  EXPECT_THAT(message_of<InputError>([&] { solver.values(); }), HasSubstr("data_changed again"));

  // The layers meet at x = 3 / 8, and conduct in series.
  Kokkos::deep_copy(k, to_device(two_layers(1, 5)));
  solver.data_changed();
  solver.run();
  for (int i = 0; i < 40; ++i) {
    const double x = problem.grid.centre(0, i);
    EXPECT_NEAR(solver.values()[i], i < 20 ? 1 - 2 * x : 0.4 * (1 - x), 1e-5) << i;
  }
}

TEST(Coupling, PerCellRefusesAViewOfAnotherShape) {
  const Grid grid{{0, 0}, {1, 1}, {5, 4}};
  EXPECT_THROW(PerCell(grid, Kokkos::View<double**>("swapped", 4, 5)), InputError);
  EXPECT_THROW(PerCell(grid, Vector("short", 19)), InputError);
}

TEST(Coupling, PerCellReadsEachCellOfAViewInEitherLayout) {
  const Solver given =
      make_case({"grid.cells=[5, 4, 3]", "initial.u=x + 9 * y + 99 * z"}).make_solver();
  const auto expect_read = [&](const auto& view) {
    given.copy_values_to(view);
    Problem problem;
    problem.grid = {{0, 0, 0}, {1, 1, 1}, {5, 4, 3}};
    problem.initial = PerCell(problem.grid, view);
    problem.end = 1;
    EXPECT_EQ(Solver(problem).values(), given.values());
  };
  expect_read(Kokkos::View<double***, Kokkos::LayoutLeft>("left", 5, 4, 3));
  expect_read(Kokkos::View<double***, Kokkos::LayoutRight>("right", 5, 4, 3));
  expect_read(Vector("flat", 60));
}

}  // namespace
}  // namespace etdweno::test
