// A wave of heat decays as exp(-D t). Its error bar, its derivative in D, and many values of D at
// once.
#include <cstdio>
#include <etdweno/etdweno.hpp>

namespace {

etdweno::Problem cooling(double diffusivity) {
  etdweno::Problem problem;
  problem.grid = {{0}, {M_PI}, {50}};
  problem.diffusivity = {diffusivity};
  problem.initial = KOKKOS_LAMBDA(etdweno::Point p) { return cos(p.x); };
  problem.end = 1;
  return problem;
}

}  // namespace

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  using etdweno::Solver;

  etdweno::Options options;
  options.estimate_error = true;
  const auto model = [](const std::vector<double>& p) { return cooling(p[0]); };
  Solver solver(model, {0.5}, options);
  solver.run();
  const auto sensor = [](const Solver& run) { return std::vector{run.value_at({1, 0, 0})}; };
  const auto slopes = solver.derivatives([&](const Solver& run, auto&) { return sensor(run); });
  const etdweno::ErrorEstimate estimate = solver.estimate_error({sensor});

  etdweno::Problem batch = cooling(0);
  batch.members = 100;
  const auto of_member = KOKKOS_LAMBDA(etdweno::Point p) { return 0.01 * (1 + p.y); };
  batch.diffusivity = {of_member};
  Solver many(batch);
  many.run();
  const double of_member_49 = many.value_at({1, 49, 0});

  std::printf("u = %.4f +- %.0e, du/dD = %.4f; in a batch %.4f\n", sensor(solver)[0],
              estimate.results[0], slopes[0][0], of_member_49);
}
