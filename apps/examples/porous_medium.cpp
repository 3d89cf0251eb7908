// Gas spreading through porous rock, u_t = laplacian u^2, against Barenblatt's exact solution.
#include <cstdio>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  using etdweno::Dual;
  const auto g = KOKKOS_LAMBDA(Dual u) { return abs(u) * u; };
  const auto barenblatt = KOKKOS_LAMBDA(etdweno::Point p, double t) {
    return fmax(1 - (p.x * p.x + p.y * p.y) / (16 * sqrt(t)), 0.0) / sqrt(t);
  };

  etdweno::Problem problem;
  problem.grid = {{-8, -8}, {8, 8}, {200, 200}};
  problem.g = {g};
  problem.initial = barenblatt;
  problem.start = 1;
  problem.end = 5;

  etdweno::Solver solver(problem);
  solver.run();
  std::printf("L1 error %.2e\n", solver.errors(barenblatt).l1);
}
