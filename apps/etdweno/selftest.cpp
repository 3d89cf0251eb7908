// `etdweno selftest`: known answers and the speed of the main kernels, as a report to paste.
#include <fmt/format.h>

#include <iostream>

#include "commands.hpp"
#include "io/case/case.hpp"
#include "io/formats/collective.hpp"
#include "io/run/stopwatch.hpp"
#include "linear/phi/phi_solver.hpp"
#include "portable/backend.hpp"
#include "solver/bare_system.hpp"

namespace etdweno::app {
namespace {

using Settings = std::vector<std::string>;

struct KnownAnswer {
  std::string name, text;
  // The largest mean error that passes, by dimension: twice what the worst integrator gives.
  std::array<double, 3> limits;
};

// d is the dimension, and s the sum of the coordinates. r2 is the sum of their squares.
std::vector<KnownAnswer> known_answers() {
  return {{"wave",
           "equation = {g = 'u / 10', source = '-u'}\n"
           "grid = {lower = 0, upper = 1}\n"
           "boundary.all = {type = 'dirichlet', value = 'exact'}\n"
           "time = {end = 0.1, tolerance = 1e-5}\n"
           "[parameters]\nexact = 'exp(-(0.9 * d + 1) * t) * sin(3 * (s - d * t))'",
           {1e-4, 5e-4, 8e-4}},
          {"front",
           "equation = {g = 'abs(u) * u', bounds = [0, inf]}\n"
           "grid = {lower = -7, upper = 7}\n"
           "time = {start = 1, end = 1.5, tolerance = 1e-4}\n"
           "[parameters]\na = 'd / (d + 2)'\n"
           "exact = 't^-a * max(1 - a / (4 * d) * r2 * t^(-2 * a / d), 0)'",
           {2e-4, 5e-4, 2.4e-3}}};
}

std::string list_of(int dimension, const std::string& item) {
  return fmt::format("[{}]", fmt::join(Settings(dimension, item), ", "));
}

// The mean error. Throws if the run fails or doubts itself.
double mean_error(const KnownAnswer& answer, int dimension, Settings settings,
                  const Resources& resources) {
  const int n = dimension - 1;
  const int cells = std::array{100, 48, 16}.at(n);
  settings.insert(
      settings.end(),
      {fmt::format("parameters.d={}", dimension),
       fmt::format("parameters.{}",
                   answer.name == "wave"
                       ? std::array{"s=x", "s=x + y", "s=x + y + z"}.at(n)
                       : std::array{"r2=x^2", "r2=x^2 + y^2", "r2=x^2 + y^2 + z^2"}.at(n)),
       "grid.cells=" + list_of(dimension, std::to_string(cells)), "initial.u=exact",
       "exact.u=exact"});
  if (answer.name == "wave") settings.push_back("equation.flux=" + list_of(dimension, "'u'"));
  const io::Case the_case = io::parse_case(answer.text, answer.name, settings);
  Solver solver = the_case.make_solver(resources);
  solver.run();
  if (!solver.statistics().warnings.empty()) throw SolveError(solver.statistics().warnings[0]);
  const Grid& grid = the_case.problem.grid;
  return the_case.errors_of(solver).l1 / std::pow(grid.upper[0] - grid.lower[0], dimension);
}

// Prints one row, and returns the causes of its failures.
Settings check_answers(const std::string& integrator, const std::string& jacobian,
                       const Resources& resources) {
  Settings failures;
  std::cout << fmt::format("{:10}{:9}", integrator, jacobian);
  for (const KnownAnswer& answer : known_answers()) {
    for (int dimension = 1; dimension <= 3; ++dimension) {
      std::string cause;
      double error = std::nan("");
      try {
        error =
            mean_error(answer, dimension,
                       {"time.integrator=" + integrator, "time.jacobian=" + jacobian}, resources);
        if (!(error <= answer.limits.at(dimension - 1)))
          cause = fmt::format("the error is above {}", answer.limits.at(dimension - 1));
      } catch (const SolveError& failure) {
        cause = failure.what();
      }
      std::cout << fmt::format("{:9.1e}{}", error, cause.empty() ? ' ' : '!') << std::flush;
      if (!cause.empty())
        failures.push_back(
            fmt::format("{} {}D, {}, {}: {}", answer.name, dimension, integrator, jacobian, cause));
    }
  }
  std::cout << "\n";
  return failures;
}

// The best of several, after one to warm up.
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
        "kernels", {"grid.cells=" + list_of(2, std::to_string(side)), "time.jacobian=" + jacobian});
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
  std::cout << fmt::format("\n{:19}", "mean errors");
  for (const KnownAnswer& answer : known_answers()) {
    for (int dimension = 1; dimension <= 3; ++dimension)
      std::cout << fmt::format("{:>6} {}D ", answer.name, dimension);
  }
  std::cout << "\n";
  Settings failures;
  for (const std::string integrator :
       {"auto", "etd1", "etd-rk2", "etd-rk3", "etd-rk4", "ssp-irk3", "esdirk", "rkc", "ssp-erk3"}) {
    const bool has_matrix =
        integrator != "esdirk" && integrator != "rkc" && integrator != "ssp-erk3";
    for (const std::string& jacobian : has_matrix ? Settings{"stencil", "crs"} : Settings{"auto"}) {
      const Settings more = check_answers(integrator, jacobian, resources);
      failures.insert(failures.end(), more.begin(), more.end());
    }
  }
  io::on_root(io::communicator_of(resources), time_kernels);
  std::cout << "\n";
  for (const std::string& failure : failures) std::cout << "! " << failure << "\n";
  std::cout << fmt::format("{} in {:.0f} s\n", failures.empty() ? "passed" : "FAILED",
                           clock.seconds());
  return failures.empty() ? 0 : 1;
}

}  // namespace etdweno::app
