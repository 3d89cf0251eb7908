// A host code that carries gas along a channel with its own kernel, and hands it to etdweno to
// spread by u_t = laplacian u^2. The exact solution is Barenblatt's, moved along.
#include <cstdio>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  constexpr int nx = 200;
  constexpr int ny = 120;
  constexpr double speed = 2;
  const auto g = KOKKOS_LAMBDA(etdweno::Dual u) { return abs(u) * u; };
  const auto exact = KOKKOS_LAMBDA(etdweno::Point p, double t) {
    const double x = p.x - speed * (t - 1);
    return fmax(1 - (x * x + p.y * p.y) / (16 * sqrt(t)), 0.0) / sqrt(t);
  };

  etdweno::Problem problem;
  problem.grid = {{-6, -6}, {14, 6}, {nx, ny}};
  problem.g = {g};
  problem.initial = exact;
  problem.start = 1;
  problem.end = 4;
  etdweno::Solver solver(problem);

  // In this time the gas moves by one cell, so the upwind scheme is exact.
  const double dt = 20.0 / nx / speed;
  const Kokkos::View<double**> spread("spread", nx, ny);
  const Kokkos::View<double**> carried("carried", nx, ny);
  const Kokkos::MDRangePolicy<Kokkos::Rank<2>> downstream({1, 0}, {nx, ny});
  for (int cycle = 1; !solver.finished(); ++cycle) {
    solver.advance_to(std::min(problem.start + cycle * dt, problem.end));
    solver.copy_values_to(spread);
    Kokkos::parallel_for(
        "carry", downstream, KOKKOS_LAMBDA(int i, int j) { carried(i, j) = spread(i - 1, j); });
    solver.set_values(carried);
  }
  std::printf("L1 error %.1e; the host changed the mass by %.6f\n", solver.errors(exact).l1,
              std::abs(solver.statistics().flows.at("external")));
}
