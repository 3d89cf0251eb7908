// When does spreading gas reach a well? Barenblatt's solution says at t = 8, and it is then 13.9
// wide.
#include <cstdio>
#include <etdweno/etdweno.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  using etdweno::Dual;
  const auto g = KOKKOS_LAMBDA(Dual u) { return abs(u) * u; };

  etdweno::Problem problem;
  problem.grid = {{-10}, {10}, {400}};
  problem.g = {g};
  problem.initial = KOKKOS_LAMBDA(etdweno::Point p) { return fmax(1 - p.x * p.x / 12, 0.0); };
  problem.start = 1;
  problem.end = 100;
  etdweno::Solver solver(problem);

  const auto at_the_well = [](const etdweno::Solver& now) {
    return now.value_at({6, 0, 0}) > 0.125;
  };
  const auto is_wet = KOKKOS_LAMBDA(Dual u) { return u > 1e-3 ? 1.0 : 0.0; };
  const bool arrived = etdweno::Until(solver, at_the_well).run();
  const double wet_length = solver.integral(is_wet);

  if (arrived)
    std::printf("It arrives at t = %.3f, over a length of %.2f\n", solver.time(), wet_length);
}
