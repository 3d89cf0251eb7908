// The C++ interface, against the same problems from text.
#include <etdweno/etdweno.hpp>

#include "portable/buffer.hpp"
#include "support/cases.hpp"

namespace etdweno::test {

// nvcc allows no device lambda inside a test's body, which is a private member.
Problem problem_from_lambdas() {
  Problem problem;
  problem.grid = {{0, -1}, {1, 2}, {21, 17}};
  const auto g_x = KOKKOS_LAMBDA(Dual u) { return pow(u, 2.5) / 9; };
  const auto g_y = KOKKOS_LAMBDA(double u) { return u * u * u / 9; };
  const auto g_y_slope = KOKKOS_LAMBDA(double u) { return u * u / 3; };
  problem.g = {g_x, Function::with_derivative(g_y, g_y_slope)};
  const auto f_x = KOKKOS_LAMBDA(Dual u, Point p) { return sin(u) * p.y; };
  const auto f_y = KOKKOS_LAMBDA(Dual u, Point, double t) { return t * tanh(u) / (1 + pow(u, 2)); };
  problem.flux = {f_x, f_y};
  problem.source = KOKKOS_LAMBDA(Dual u) {
    return -30 * erf(u) * exp(-u) + log(1 + sqrt(abs(u) + 1));
  };
  problem.boundary.lower[0] =
      Boundary::dirichlet(KOKKOS_LAMBDA(Point p, double t) { return 1 + t * p.y; });
  problem.boundary.upper[1] = Boundary::flux(KOKKOS_LAMBDA(Dual u) { return 1 - pow(u, 4); });
  problem.boundary.upper[0] = Boundary::outflow();
  problem.initial = KOKKOS_LAMBDA(Point p) { return 1 + p.x * p.y / 4; };
  problem.end = 0.1;
  return problem;
}

namespace {

TEST(Lambdas, AgreeWithFormulas) {
  const io::Case text = make_case(
      {"grid={lower=[0, -1], upper=[1, 2], cells=[21, 17]}", "equation.g=['u^2.5 / 9', 'u^3 / 9']",
       "equation.flux=['sin(u) * y', 't * tanh(u) / (1 + u^2)']",
       "equation.source=-30 * erf(u) * exp(-u) + log(1 + sqrt(abs(u) + 1))",
       dirichlet("x_lower", "1 + t * y"), inflow("y_upper", "1 - u^4"), "boundary.x_upper=outflow",
       "initial.u=1 + x * y / 4", "time.end=0.1", "time.step=0.005",
       "time.krylov_tolerance=1e-12"});
  Solver solver(problem_from_lambdas(), text.options, on(Kokkos::DefaultExecutionSpace()));
  solver.run();
  EXPECT_LT(largest_gap(solver.values(), solve_case(text).u), 1e-10);

  const detail::Execution execution;
  const detail::Array copy(execution, "copy", solver.block().size());
  solver.copy_values_to(copy.data());
  std::vector<double> host(copy.size());
  copy.download(execution, host.data(), copy.size());
  EXPECT_EQ(host, solver.values());
}

TEST(Dual, SlopesMatchDifferenceQuotients) {
  const auto f = [](Dual u) {
    return tan(u) * cosh(u) / sinh(u) + erfc(u) * cos(u) + pow(u, u) + pow(u, -3) +
           clamp(u, 0.5, 2) * max(u, 1) - min(u, 1) + asin(u / 2) * acos(u / 3) +
           atan(u) * cbrt(u) + log10(u) * log1p(u) * expm1(u);
  };
  for (const double u : {0.3, 0.7, 1.2}) {
    EXPECT_NEAR(f({u, 1}).slope, (f(u + 1e-6).value - f(u - 1e-6).value) / 2e-6, 1e-6);
  }
  const Dual front{0, 1};
  EXPECT_EQ((front * sqrt(front)).slope, 0);
}

}  // namespace
}  // namespace etdweno::test
