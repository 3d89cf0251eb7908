#include <cstdio>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const auto exact = KOKKOS_LAMBDA(etdweno::Point p, double t) { return exp(-t) * cos(p.x); };
  etdweno::Problem problem;
  problem.grid = {{0}, {M_PI}, {32}};
  const auto g = KOKKOS_LAMBDA(etdweno::Dual u) { return u; };
  problem.g = {g};
  problem.initial = exact;
  problem.end = 1;
  etdweno::Solver solver(problem);
  solver.run();
  std::puts(solver.errors(exact).linf < 1e-5 ? "consumer: ok" : "consumer: wrong answer");
}
