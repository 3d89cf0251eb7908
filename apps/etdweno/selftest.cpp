// `etdweno selftest`: known answers and the speed of the main kernels, as a report to paste.
#include <fmt/format.h>

#include <iostream>

#include "commands.hpp"
#include "io/case/case.hpp"
#include "io/formats/collective.hpp"
#include "io/run/stopwatch.hpp"
#include "known_answers.hpp"
#include "linear/phi/phi_solver.hpp"
#include "portable/backend.hpp"
#include "solver/bare_system.hpp"

namespace etdweno::app {
namespace {

template <class Kernel>
double seconds_of(const detail::Execution& execution, const Kernel& kernel) {
  kernel();
  execution.fence();
  double best = HUGE_VAL;
  const io::Stopwatch all;
  for (int round = 0; round < 3 || all.seconds() < 0.2; ++round) {
    const io::Stopwatch one;
    kernel();
    execution.fence();
    best = std::min(best, one.seconds());
  }
  return best;
}

void time_kernels() {
  using namespace detail;  // NOLINT(google-build-using-namespace)
  // A GPU needs more cells than a CPU to hide its launches and outgrow its cache.
  const int side = free_device_memory() > 10e9 ? 4096 : 1536;
  const double cells = 1.0 * side * side;
  std::cout << fmt::format("\n{:26}{:>12}{:>12}\n", fmt::format("kernels at {}^2, order 6", side),
                           "Mcells/s", "triads");
  double triad = 0;
  for (const std::string jacobian : {"stencil", "crs"}) {
    const io::Case smooth = io::parse_case(
        "equation.g = 'abs(u) * u'\ngrid = {lower = 0, upper = 1}\ntime.end = 1\n"
        "initial.u = '1 + sin(9 * (x + 2 * y)) / 9'",
        "kernels", {fmt::format("grid.cells=[{0}, {0}]", side), "time.jacobian=" + jacobian});
    BareSystem bare(smooth.problem, smooth.options);
    const VectorSpace space = bare.mesh.vectors();
    const Array other = space.make("etdweno::solver::rate");
    double* u = bare.u.data();
    double* out = bare.out.data();
    const auto report = [&](const std::string& name, const auto& kernel) {
      const double seconds = seconds_of(bare.execution, kernel);
      if (triad == 0) triad = seconds;
      std::cout << fmt::format("{:26}{:12.0f}{:12.1f}\n", name, cells / seconds / 1e6,
                               seconds / triad);
    };
    if (jacobian == "stencil") {
      report("triad, 24 bytes a cell", [&] { assign(space, out, from(u).plus(3, other.data())); });
      report("reduction", [&] { dot(space, u, out); });
      report("formula",
             [&] { bare.system.equation().g[0].value(bare.execution, bare.cells(), 0, u, out); });
      report("right-hand side", [&] { bare.system.evaluate(0, u, 1, {}, out); });
    }
    const double dt = 300 / bare.system.spectral_radius();
    report(jacobian + " fill", [&] { bare.system.linearise(0, u, dt); });
    Linearisation& matrix = bare.system.linearise(0, u, dt);
    report(jacobian + " product", [&] { matrix.apply(1, u, out); });
    if (auto* fused = dynamic_cast<FusedLanczos*>(&matrix))
      report("product with Lanczos sums", [&] { fused->advance({dt, u, out, other.data()}); });
  }
}

}  // namespace

int selftest(const Arguments& /*arguments*/, const Resources& resources) {
  const io::Stopwatch clock;
  if (detail::device_count() > 0) std::cout << "\n" << detail::describe_configuration();
  const std::vector<std::string> failures = check_known_answers(resources);
  io::on_root(io::communicator_of(resources), time_kernels);
  std::cout << "\n";
  for (const std::string& failure : failures) std::cout << "! " << failure << "\n";
  std::cout << fmt::format("{} in {:.0f} s\n", failures.empty() ? "passed" : "FAILED",
                           clock.seconds());
  return failures.empty() ? 0 : 1;
}

}  // namespace etdweno::app
