// An integrator of your own: the exponential Rosenbrock-Euler method, u += dt phi_1(dt J) F(u), on
// etdweno's right-hand side and Jacobian. All data stay in Views, on the device.
#include <cstdio>
#include <etdweno/discretisation.hpp>
#include <etdweno/phi.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const int nx = 48;
  const int ny = 32;
  const auto g = KOKKOS_LAMBDA(etdweno::Dual u) { return u + u * u * u / 3; };
  const Kokkos::View<double**> start("start", nx, ny);
  Kokkos::parallel_for(
      "hot_spot", Kokkos::MDRangePolicy<Kokkos::Rank<2>>({0, 0}, {nx, ny}),
      KOKKOS_LAMBDA(int i, int j) { start(i, j) = exp(-(i * i + j * j) / 100.0); });

  etdweno::Problem problem;
  problem.grid = {{0, 0}, {1.5, 1}, {nx, ny}};
  problem.g = {g};
  problem.boundary.upper[0] = etdweno::Boundary::dirichlet(0.0);
  problem.initial_view = start;
  problem.end = 0.1;

  etdweno::Discretisation scheme(problem);
  const Kokkos::View<double*> u("u", nx * ny);
  const Kokkos::View<double*> change("change", nx * ny);
  scheme.initial_values(u);
  etdweno::Phi phi(nx * ny);
  const int steps = 50;
  const double dt = problem.end / steps;
  for (int step = 0; step < steps; ++step) {
    scheme.right_hand_side(step * dt, u, change);
    phi.apply(scheme.jacobian(step * dt, u), dt, {{}, change}, change);
    Kokkos::parallel_for(
        "advance", nx * ny, KOKKOS_LAMBDA(int cell) { u(cell) += dt * change(cell); });
  }

  // The library's own integrator, for comparison.
  etdweno::Solver solver(problem);
  solver.run();
  const Kokkos::View<double**> result("result", nx, ny);
  solver.copy_values_to(result);
  double own = 0;
  double theirs = 0;
  Kokkos::deep_copy(own, Kokkos::subview(u, 0));
  Kokkos::deep_copy(theirs, Kokkos::subview(result, 0, 0));
  std::printf("u in the corner: %.3f by this integrator, %.3f by the solver\n", own, theirs);
}
