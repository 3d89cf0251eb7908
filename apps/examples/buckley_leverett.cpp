// Water pushing oil out of a rock core: a flux of your own, a diffusivity, bounds and boundaries.
#include <cstdio>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  using etdweno::Dual;
  const double viscosity_ratio = 0.5;
  const auto water_flow = KOKKOS_LAMBDA(Dual u) {
    return u * u / (u * u + viscosity_ratio * pow(1 - u, 2));
  };
  const auto capillarity = KOKKOS_LAMBDA(Dual u) { return 0.004 * u * (1 - u); };

  etdweno::Problem problem;
  problem.grid = {{0}, {1}, {400}};
  problem.flux = {water_flow};
  problem.diffusivity = {capillarity};
  problem.bounds = {0, 1};
  problem.boundary.lower[0] = etdweno::Boundary::flux(1.0);
  problem.boundary.upper[0] = etdweno::Boundary::outflow();
  problem.initial = 0.0;
  problem.end = 1;

  try {
    etdweno::Solver solver(problem);
    for (const double time : {0.25, 0.5, 0.75, 1.0}) {
      solver.advance_to(time);
      std::printf("t = %.2f: %.4f of the oil is out, and the outlet holds %.4f water\n", time,
                  solver.statistics().mass.current, solver.values().back());
    }
  } catch (const std::exception& error) {  // etdweno::InputError or etdweno::SolveError
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
