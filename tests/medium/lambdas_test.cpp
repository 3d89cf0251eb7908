// A medium from C++ lambdas, against the same one from text.
#include <etdweno/etdweno.hpp>

#include "support/cases.hpp"

namespace etdweno::test {

// nvcc allows no device lambda inside a test's body, which is a private member.
Problem medium_from_lambdas() {
  Problem problem;
  problem.grid = {{0.5, 0}, {2, 1}, {19, 12}, Geometry::cylindrical};
  problem.grid.stretch = {[](double s) { return s * (1 + s) / 2; }, {}};
  problem.grid.inside = KOKKOS_LAMBDA(Point p) { return p.x + p.y < 2.6 ? 1.0 : 0.0; };
  problem.storage = KOKKOS_LAMBDA(Dual u, Point p) { return p.x * u + pow(u, 3); };
  problem.potential = KOKKOS_LAMBDA(Dual u, Point p) { return u + p.y; };
  const auto diffusivity = KOKKOS_LAMBDA(Dual u, Point p, double t, Gradients grad) {
    return (p.y < 0.5 ? 1 : 0.1) * u *
           (1 + t + grad.u.x * grad.u.x + grad.potential.y * grad.potential.y);
  };
  problem.diffusivity = {diffusivity};
  const auto upper_half = KOKKOS_LAMBDA(Point p) { return p.y > 0.5 ? 1.0 : 0.0; };
  problem.boundary.lower[0] = Boundary::flux(0.1).except(upper_half, Boundary::dirichlet(1.2));
  problem.boundary.lower[1] = Boundary::outflow();
  problem.boundary.rim = Boundary::flux(KOKKOS_LAMBDA(Dual u, Point p) { return -p.x * u; });
  problem.initial = 1;
  problem.end = 0.05;
  return problem;
}

namespace {

TEST(Lambdas, PoseAMediumAsFormulasDo) {
  const Solution text = solve(
      {"grid={lower=[0.5, 0], upper=[2, 1], cells=[19, 12], geometry='cylindrical'}",
       "grid.stretch=['s * (1 + s) / 2', 's']", "grid.inside=x + y < 2.6",
       "equation.storage=r * u + u^3", "equation.potential=u + y",
       "equation.diffusivity=if(y < 0.5, 1, 0.1) * u * (1 + t + grad_x(u)^2 + grad_y(potential)^2)",
       "boundary.x_lower=[{type='dirichlet', value=1.2, where='y > 0.5'}, {type='flux', "
       "value=0.1}]",
       "boundary.y_lower=outflow", inflow("rim", "-x * u"), "initial.u=1", "time.end=0.05",
       "time.step=0.005"});
  Options options;
  options.step = 0.005;
  Solver solver(medium_from_lambdas(), options);
  solver.run();
  const std::vector<double> u = solver.values();
  ASSERT_TRUE(std::isnan(u.back()));
  for (std::size_t i = 0; i < u.size(); ++i) {
    ASSERT_EQ(std::isnan(u[i]), std::isnan(text.u[i]));
    EXPECT_FALSE(std::abs(u[i] - text.u[i]) > 1e-8) << i;
  }
  EXPECT_NEAR(solver.statistics().mass.boundaries, text.statistics.mass.boundaries, 1e-8);
}

}  // namespace
}  // namespace etdweno::test
