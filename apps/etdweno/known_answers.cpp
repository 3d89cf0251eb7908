#include "known_answers.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>

#include "io/case/case.hpp"
#include "io/formats/text.hpp"

namespace etdweno::app {
namespace {

using Settings = std::vector<std::string>;

// In the text, d is the dimension, `sum` the sum of the coordinates, and `r2` that of their
// squares. "EACH(a)" is a list with `a` for each direction, and "@" in it the direction's letter.
struct KnownAnswer {
  std::string name, text;
  // The largest mean error that passes, by dimension: about twice what a host gives at worst.
  std::array<double, 3> limits;
};

constexpr const char* one_field = "initial.u = 'exact'\nexact.u = 'exact'\n";

// A unit box whose sides hold the exact solution.
std::string held(const std::string& equation, const std::string& exact,
                 const std::string& time = "end = 0.1, tolerance = 1e-5",
                 const std::string& grid = "") {
  return fmt::format(
      "{}equation = {{{}}}\ngrid = {{lower = 0, upper = 1{}}}\ntime = {{{}}}\n"
      "boundary.all = {{type = 'dirichlet', value = 'exact'}}\nparameters.exact = '{}'\n",
      one_field, equation, grid, time, exact);
}

std::string wave(const std::string& grid = "") {
  return held("g = 'u / 10', source = '-u', flux = EACH('u')",
              "exp(-(0.9 * d + 1) * t) * sin(3 * (sum - d * t))", "end = 0.1, tolerance = 1e-5",
              grid);
}

// Barenblatt's solution for m = 2.
std::string front(const std::string& equation, const std::string& integrator = "auto") {
  return fmt::format(
      "{}equation = {{{}, bounds = [0, inf]}}\ngrid = {{lower = -7, upper = 7}}\n"
      "time = {{start = 1, end = 1.5, tolerance = 1e-4, integrator = '{}'}}\n"
      "[parameters]\na = 'd / (d + 2)'\n"
      "exact = 't^-a * max(1 - a / (4 * d) * r2 * t^(-2 * a / d), 0)'\n",
      one_field, equation, integrator);
}

std::string field(const std::string& name, const std::string& terms, const std::string& exact) {
  return fmt::format(
      "fields.{0} = {{{1}, initial = '{2}', exact = '{2}', "
      "boundary.all = {{type = 'dirichlet', value = '{2}'}}}}\n",
      name, terms, exact);
}

// Every integrator solves these, with each form of its Jacobian.
std::vector<KnownAnswer> answers_on_the_box() {
  return {{"wave", wave(), {1e-4, 5e-4, 8e-4}},
          {"front", front("g = 'abs(u) * u'"), {2e-4, 5e-4, 2.4e-3}}};
}

std::vector<KnownAnswer> answers_of_each_family() {
  const std::string medium = "diffusivity = 1, potential = 'abs(u) * u'";
  const std::string box = "grid = {lower = 0, upper = 1}\n";
  const std::string decay = "exp(-0.9 * d * t) * sin(3 * sum)";
  const std::string reaction =
      box + field("a", "diffusivity = 0.1, source = '-3 * b'", decay + " * cos(3 * t)") +
      field("b", "diffusivity = 0.1, source = '3 * a'", decay + " * sin(3 * t)");
  std::string rock = held("diffusivity = 'exp(3 * sum / d)'", "exp(-3 * x / d)", "end = 'steady'");
  io::replace_all(rock, "initial.u = 'exact'", "initial.u = 0");
  const std::string time = "time = {end = 0.1, tolerance = 1e-5, integrator = ";
  return {{"two exponential stages", front("g = 'abs(u) * u'", "exprb32"), {2e-4, 5e-4, 2.4e-3}},
          {"medium, explicit", front(medium, "rkc"), {2e-4, 5e-4, 2.4e-3}},
          {"medium, exponential", front(medium, "etd-rk3"), {2e-4, 5e-4, 2.4e-3}},
          {"medium, implicit", front(medium, "esdirk"), {2e-4, 5e-4, 2.4e-3}},
          {"steady rock", rock, {7e-5, 7e-5, 2e-4}},
          {"soil",
           held("storage = 'exp(u)', diffusivity = 'exp(u) / 10', potential = 'u + 10 * x'",
                "log(2 + exp(-0.9 * d * t) * sin(3 * (sum + t)))"),
           {7e-5, 3e-4, 2.4e-3}},
          {"law of the gradient",
           held("diffusivity = 'grad_norm(u)^2', source = '1 - d^2 / 27 * exp(sum)'",
                "exp(sum / 3) + t"),
           {4e-6, 3e-5, 5e-4}},
          {"stretched convection", wave(", stretch = 's * (2 + s) / 3'"), {1.3e-4, 7e-4, 8e-3}},
          {"mask",
           wave(", inside = 'r2 < 0.75'") + "boundary.rim = {type = 'dirichlet', value = 'exact'}",
           {1.3e-4, 6e-4, 3e-3}},
          {"reactions, explicit", time + "'rkc'}\n" + reaction, {1.2e-5, 3e-4, 3e-3}},
          {"reactions, implicit", time + "'esdirk'}\n" + reaction, {1.2e-5, 3e-4, 3e-3}},
          {"drift and elliptic field",
           time + "'auto'}\n" + box +
               field("p", "storage = 0, diffusivity = 1, source = '-2 * d'", "r2") +
               field("c", "diffusivity = 0.1, flux = EACH('c * grad_@(p)')", "exp(-2 * d * t)"),
           {5e-5, 2.2e-4, 2e-3}},
          {"carried and dispersed",
           time + "'auto'}\n" + box + field("p", "storage = 0, diffusivity = 1", "-sum") +
               field("c", "carried_by = 'p', dispersivity = [0.1, 0.01]",
                     "exp(-0.9 * d^1.5 * t) * sin(3 * (sum - d * t))"),
           {5e-4, 1.8e-3, 1.7e-2}},
          {"interface, named sources",
           held("diffusivity = 1, source = {gain = 3, loss = '-2 * u / exact'}",
                "d + t + x + (x > 0.5)") +
               "interfaces.m = {x = 0.5, conductance = 1}",
           {1e-8, 1e-8, 1e-8}},
          {"well that runs dry",
           std::string(one_field) + box +
               "time.end = 1\nequation = {diffusivity = 100, bounds = [0, inf]}\n"
               "parameters.exact = 'max(d - 4 * t, 0)'\nwells.w = {at = EACH('0.3'), rate = -4}",
           {1e-7, 1e-7, 1e-7}},
          {"convolution",
           std::string(one_field) + box +
               "time = {end = 0.1, tolerance = 1e-5}\nboundary.all = 'periodic'\n"
               "equation.source = 'convolve(exp(-100 * r2), u) * (100 / pi)^(d / 2) - "
               "total'\nintegrals.total = 'u'\n"
               "parameters.exact = '1 + exp(t * exp(-d * pi^2 / 100)) * sin(2 * pi * sum)'",
           {1e-7, 1e-7, 1e-7}}};
}

std::string for_dimension(std::string text, int dimension) {
  const std::string opening = "EACH(";
  if (const std::size_t first = text.find(opening); first != std::string::npos) {
    const std::size_t last = text.find("')", first) + 1;
    Settings items(dimension, text.substr(first + opening.size(), last - first - opening.size()));
    for (int d = 0; d < dimension; ++d) io::replace_all(items[d], "@", std::string(1, "xyz"[d]));
    text.replace(first, last + 1 - first, fmt::format("[{}]", fmt::join(items, ", ")));
  }
  return text;
}

// The mean error, summed over the fields. Throws if the run fails or doubts itself.
double mean_error(const KnownAnswer& answer, int dimension, Settings settings,
                  const Resources& resources) {
  const int n = dimension - 1;
  const std::string text = for_dimension(answer.text, dimension);
  settings.push_back(fmt::format("parameters.d={}", dimension));
  settings.push_back(
      std::array{"grid.cells=100", "grid.cells=[48, 48]", "grid.cells=[16, 16, 16]"}.at(n));
  if (text.find("sum") != std::string::npos)
    settings.push_back(
        std::array{"parameters.sum=x", "parameters.sum=x + y", "parameters.sum=x + y + z"}.at(n));
  if (text.find("r2") != std::string::npos)
    settings.push_back(
        std::array{"parameters.r2=x^2", "parameters.r2=x^2 + y^2", "parameters.r2=x^2 + y^2 + z^2"}
            .at(n));
  const io::Case the_case = io::parse_case(text, answer.name, settings);
  Solver solver = the_case.make_solver(resources);
  solver.run();
  if (!solver.statistics().warnings.empty()) throw SolveError(solver.statistics().warnings[0]);
  double sum = 0;
  for (int number = 0; number < the_case.field_count(); ++number)
    sum += the_case.errors_of(solver, number).l1;
  const Grid& grid = the_case.problem.grid;
  return sum / std::pow(grid.upper[0] - grid.lower[0], dimension);
}

// Prints an error for each dimension.
void print_errors(const KnownAnswer& answer, const Settings& settings, const Resources& resources,
                  Settings& failures) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    std::string cause;
    double error = std::nan("");
    try {
      error = mean_error(answer, dimension, settings, resources);
      if (!(error <= answer.limits.at(dimension - 1)))
        cause = fmt::format("the error is above {}", answer.limits.at(dimension - 1));
    } catch (const SolveError& failure) {
      cause = failure.what();
    }
    std::cout << fmt::format("{:9.1e}{}", error, cause.empty() ? ' ' : '!') << std::flush;
    if (!cause.empty())
      failures.push_back(fmt::format("{} {}D {}: {}", answer.name, dimension, settings, cause));
  }
}

}  // namespace

std::vector<std::string> check_known_answers(const Resources& resources) {
  std::cout << fmt::format("\n{:19}", "mean errors");
  for (const KnownAnswer& answer : answers_on_the_box()) {
    for (int dimension = 1; dimension <= 3; ++dimension)
      std::cout << fmt::format("{:>6} {}D ", answer.name, dimension);
  }
  Settings failures;
  for (const std::string integrator :
       {"auto", "etd1", "etd-rk2", "etd-rk3", "etd-rk4", "ssp-irk3", "esdirk", "rkc", "ssp-erk3"}) {
    const bool has_matrix =
        integrator != "esdirk" && integrator != "rkc" && integrator != "ssp-erk3";
    for (const std::string& jacobian : has_matrix ? Settings{"stencil", "crs"} : Settings{"auto"}) {
      std::cout << fmt::format("\n{:10}{:9}", integrator, jacobian);
      for (const KnownAnswer& answer : answers_on_the_box())
        print_errors(answer, {"time.integrator=" + integrator, "time.jacobian=" + jacobian},
                     resources, failures);
    }
  }
  std::cout << fmt::format("\n\n{:26}{:>9} {:>9} {:>9}", "mean errors", "1D", "2D", "3D");
  for (const KnownAnswer& answer : answers_of_each_family()) {
    std::cout << fmt::format("\n{:26}", answer.name);
    print_errors(answer, {}, resources, failures);
  }
  std::cout << "\n";
  return failures;
}

}  // namespace etdweno::app
