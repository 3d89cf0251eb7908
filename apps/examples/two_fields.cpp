// Chemotaxis: cells climb the gradient of their own scent, and gather at one wall.
#include <cstdio>
#include <etdweno/etdweno.hpp>

using etdweno::FieldGradients;
using etdweno::Fields;
using etdweno::Function;
using etdweno::Point;

constexpr int cells = 0;
constexpr int scent = 1;

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);

  const auto drift = KOKKOS_LAMBDA(Fields f, Point, double, FieldGradients grad) {
    return f[cells] * grad[scent].x;
  };
  const auto secretion = KOKKOS_LAMBDA(Fields f) { return f[cells] - f[scent]; };
  const auto uneven = KOKKOS_LAMBDA(Point p) { return 20 + cos(M_PI * p.x); };

  etdweno::Problem problem;
  problem.grid = {{0}, {1}, {200}};
  problem.end = HUGE_VAL;  // until it is steady
  problem.fields = {{"cells"}, {"scent"}};
  problem.fields[cells].diffusivity = {1.0};
  problem.fields[cells].flux = {Function::of_fields(drift)};
  problem.fields[cells].initial = uneven;
  problem.fields[scent].diffusivity = {1.0};
  problem.fields[scent].source = Function::of_fields(secretion);
  problem.fields[scent].initial = 20.0;

  etdweno::Solver solver(problem);
  solver.run();
  const etdweno::FieldStatistics& found = solver.statistics().fields[cells];
  std::printf("%.0f at the wall, of a mass of %.6f\n", found.max, found.mass.current);
}
