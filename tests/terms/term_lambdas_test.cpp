// Wells, interfaces, tensors, carried fields and nonlocal terms from C++, against the same from
// text.
#include <etdweno/etdweno.hpp>

#include "support/flows.hpp"

namespace etdweno::test {

// nvcc allows no device lambda inside a test's body, which is a private member.
Problem aquifer_from_lambdas() {
  const auto itself = KOKKOS_LAMBDA(Dual u) { return u; };
  const auto leak = KOKKOS_LAMBDA(Dual u) { return -u; };
  const auto steered = KOKKOS_LAMBDA(Fields f) { return f[2] - f[3]; };
  const auto bell = KOKKOS_LAMBDA(Point r) { return exp(Dual(-9 * (r.x * r.x + r.y * r.y))); };
  const auto pumping = KOKKOS_LAMBDA(Point, double t) { return -t; };
  const auto tilt = KOKKOS_LAMBDA(Point p) { return p.x / 2; };
  FieldEquation h{"h"};
  h.diffusivity = {1.0, 2.0};
  h.cross_diffusivity = {tilt};
  h.source = Function::sum({{"leak", leak}, {"steered", Function::of_fields(steered)}});
  h.boundary.lower[0] = Boundary::dirichlet(2.0).named("river");
  h.boundary.upper[1] = Boundary::flux(Function::sum({{"rain", 1.0}, {"loss", leak}}));
  h.wells = {{"pump", {0.7, 0.3, 0}, pumping, 0.001}};
  h.interfaces = {{"across", 3.0, {}, 0, 0.5}};
  h.initial = 1.0;
  FieldEquation c{"c"};
  c.carried_by = "h";
  c.dispersivity = {0.1, 0.01};
  c.boundary.lower[0] = Boundary::dirichlet(1.0).named("river");
  c.initial = 0.0;

  Problem problem;
  problem.grid = {{0, 0}, {1, 1}, {10, 8}};
  problem.fields = {h, c};
  problem.nonlocal = {Nonlocal::integral(itself), Nonlocal::convolution(bell, itself)};
  problem.end = 0.1;
  return problem;
}

namespace {

TEST(FurtherTerms, FromLambdasGiveWhatTheyGiveFromText) {
  const Options options = [] {
    Options fixed;
    fixed.step = 0.01;
    return fixed;
  }();
  Solver lambdas(aquifer_from_lambdas(), options);
  lambdas.run();
  expect_flows_to_sum(lambdas.statistics());
  const Solver text = run_soundly(
      system_of(R"case(
    h.diffusivity = [[1, "x / 2"], ["x / 2", 2]]
    h.source = { leak = "-h", steered = "total - convolve(exp(-9 * (x^2 + y^2)), h)" }
    h.boundary.x_lower = { type = "dirichlet", value = 2, name = "river" }
    h.boundary.y_upper = { type = "flux", value = { rain = 1, loss = "-h" } }
    h.wells.pump = { at = [0.7, 0.3], rate = "-t", radius = 0.001 }
    h.interfaces.across = { x = 0.5, conductance = 3 }
    h.initial = 1
    c = { carried_by = "h", dispersivity = [0.1, 0.01], initial = 0, boundary.x_lower = { type = "dirichlet", value = 1, name = "river" } }
  )case",
                {"grid.cells=[10, 8]", "time={end=0.1, step=0.01}", "integrals.total=h"}));
  EXPECT_LT(largest_gap(lambdas.values(), text.values()), 1e-6);
  for (int field = 0; field < 2; ++field) {
    const ByName& flows = text.statistics().fields[field].flows;
    ASSERT_EQ(lambdas.statistics().fields[field].flows.size(), flows.size());
    for (const auto& [name, amount] : flows)
      EXPECT_NEAR(lambdas.statistics().fields[field].flows.at(name), amount, 1e-6) << name;
  }
}

}  // namespace
}  // namespace etdweno::test
