// A system from C++ lambdas, against the same one from text.
#include <etdweno/etdweno.hpp>
#include <utility>

#include "support/cases.hpp"

namespace etdweno::test {

// nvcc allows no device lambda inside a test's body, which is a private member.
Problem system_from_lambdas() {
  const auto diffusivity = KOKKOS_LAMBDA(Fields f, Point, double, FieldGradients grad) {
    return f[1] + grad[0].x * grad[0].x / 9 + grad[1].y * grad[1].y;
  };
  const auto along_x = KOKKOS_LAMBDA(Fields f, Point, double, FieldGradients grad) {
    return f[0] * grad[1].x;
  };
  const auto loss = KOKKOS_LAMBDA(Fields f) { return -f[0] * f[1]; };
  const auto gain = KOKKOS_LAMBDA(Fields f, Point p, double t) {
    return p.x * (1 + t) * f[0] - f[1];
  };
  const auto on_wall = KOKKOS_LAMBDA(Fields f) { return f[0] / 2; };
  FieldEquation u{"u"};
  u.diffusivity = {Function::of_fields(diffusivity)};
  u.flux = {Function::of_fields(along_x), 0.0};
  u.source = KOKKOS_LAMBDA(Dual own) { return -own * own; };
  u.boundary.upper[0] = Boundary::flux(Function::of_fields(loss));
  u.initial = KOKKOS_LAMBDA(Point p) { return 1 + p.x * p.y; };
  FieldEquation v{"v"};
  v.storage = 0.0;
  v.diffusivity = {1.0};
  v.source = Function::of_fields(gain);
  v.boundary.lower[1] = Boundary::dirichlet(Function::of_fields(on_wall));

  Problem problem;
  problem.grid = {{0, 0}, {1, 1}, {11, 9}};
  problem.fields = {u, v};
  problem.end = 0.04;
  return problem;
}

// Water displaces a fluid that is ten times as mobile. Which fields a lambda reads must be found
// from its slopes.
Problem flood_from_lambdas() {
  const auto water = KOKKOS_LAMBDA(Fields f) { return f[0] * f[0]; };
  const auto both = KOKKOS_LAMBDA(Fields f) { return f[0] * f[0] + 10 * (1 - f[0]) * (1 - f[0]); };
  const auto pressure = KOKKOS_LAMBDA(Fields f) { return f[1]; };
  FieldEquation s{"s"};
  s.diffusivity = {Function::of_fields(water)};
  s.potential = Function::of_fields(pressure);
  s.boundary.lower[0] = Boundary::flux(1.0);
  s.boundary.upper[0] = Boundary::outflow();
  s.initial = 0.0;
  FieldEquation p{"p"};
  p.storage = 0.0;
  p.diffusivity = {Function::of_fields(both)};
  p.boundary.lower[0] = Boundary::flux(1.0);
  p.boundary.upper[0] = Boundary::dirichlet(0.0);

  Problem problem;
  problem.grid = {{0}, {1}, {25}};
  problem.fields = {s, p};
  problem.end = 0.4;
  return problem;
}

namespace {

// The total flux is 1, so the reference is the upwind scheme for Buckley and Leverett's equation.
TEST(SystemFromLambdas, KeepsASaturationBelowOne) {
  std::vector<double> upwind(25);
  for (int step = 0; step < 4000; ++step) {
    double entering = 1;
    for (double& s : upwind) {
      const double leaving = s * s / (s * s + 10 * (1 - s) * (1 - s));
      s += 1e-4 * 25 * (std::exchange(entering, leaving) - leaving);
    }
  }
  Solver solver(flood_from_lambdas());
  solver.run();
  const std::vector<double> s = solver.field_values(0);
  for (int i = 0; i < 25; ++i) {
    EXPECT_NEAR(s[i], upwind[i], 0.01) << i;
    EXPECT_LE(s[i], 1) << i;
  }
}

TEST(SystemFromLambdas, AgreesWithText) {
  Options options;
  options.step = 0.01;
  Solver solver(system_from_lambdas(), options);
  solver.run();
  Solver text = io::parse_case(R"toml(
    grid = { lower = [0, 0], upper = [1, 1], cells = [11, 9] }
    time = { end = 0.04, step = 0.01 }
    [fields.u]
    diffusivity = "v + grad_x(u)^2 / 9 + grad_y(v)^2"
    flux = ["u * grad_x(v)", 0]
    source = "-u^2"
    boundary.x_upper = { type = "flux", value = "-u * v" }
    initial = "1 + x * y"
    [fields.v]
    storage = 0
    diffusivity = 1
    source = "x * (1 + t) * u - v"
    boundary.y_lower = { type = "dirichlet", value = "u / 2" })toml",
                               "text")
                    .make_solver();
  text.run();
  EXPECT_LT(largest_gap(solver.values(), text.values()), 1e-8);
  EXPECT_LT(solver.statistics().solves, 1.2 * text.statistics().solves);
  EXPECT_EQ(solver.field_values(1)[0], solver.values()[99]);
  EXPECT_THROW(solver.field_values(2), InputError);
  EXPECT_THROW(solver.errors(0.0), InputError);
}

TEST(SystemFromLambdas, TermsBesideTheFieldsAndFieldsWithoutASystemAreRefused) {
  Problem mixed = system_from_lambdas();
  mixed.source = 1.0;
  EXPECT_THROW(validate(mixed), InputError);
  mixed.source = mixed.fields[1].source;
  mixed.initial = 0.0;
  mixed.fields.clear();
  EXPECT_THROW(validate(mixed), InputError);
}

}  // namespace
}  // namespace etdweno::test
