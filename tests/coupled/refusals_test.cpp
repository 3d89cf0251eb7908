// What is wrong with a system is named.
#include <gmock/gmock.h>

#include "support/fields.hpp"

namespace etdweno::test {
namespace {

TEST(SystemFaults, AreNamedWithTheirPlace) {
  const std::string sound = "heat = { diffusivity = 1, initial = 1 }\n";
  const std::vector<std::pair<std::string, std::string>> faults{
      {"v = { source = 'haet', initial = 0 }",
       "fields.v.source: unknown name 'haet'; did you mean 'heat'"},
      {"v = { source = 'u', initial = 0 }", "the fields are heat, v"},
      {"v = { flux = 'grad_x(w)', initial = 0 }", "grad_x takes the name of a field"},
      {"v = { source = 1 }", "fields.v: field v: its start is missing"},
      {"v = { capacity = 2 }", "field v: its start is missing"},
      {"v = { initial = 'heat' }", "the field heat cannot be used here"},
      {"v = { storage = 0, diffusivity = 'heat', source = 'heat - 1' }",
       "field v: it has no storage, and no unique solution"},
      {"v = { storage = 0, diffusivity = 1, source = 'grad_x(v)', boundary.x = 'outflow' }",
       "no unique solution"},
      {"v = { storage = 0, source = 'v^2 + heat' }", "cannot be solved for at t = 0"},
      {"v = { capacity = 'heat', initial = 0 }",
       "fields.v.capacity: field v: a capacity of other fields"},
      {"v = { diffusivity = 1, potential = 'v + grad_x(heat)', initial = 0 }",
       "gradients can be used in"},
      {"v = { diffusivity = 'heat - 2', initial = 0 }",
       "fields.v.diffusivity: field v: the diffusivity is negative at x = 0.01"},
      {"v = { source = 'log(heat - 2)', initial = 0 }",
       "field v: the source is not finite on the initial data"},
      {"v = { diffusivity = 1, initial = 0, boundary.x = 'periodic' }",
       "v is periodic along x, but heat is not"},
      {"v = { initial = 2, bounds = [0, 1] }",
       "fields.v.bounds: field v: the initial and boundary data span"},
      {"v = { initial = 0, unknown = 'w' }", "fields.v.unknown: unknown key"},
      {"t = { initial = 0 }", "fields.t: this name is taken"},
      {"[equation]\ng = 'u'", "with [fields], this belongs in the table of each field"},
      {"[space]\nweights = 'linear'", "not built for several fields"}};
  for (const auto& fault : faults)
    EXPECT_THAT(message_of<InputError>([&] { system_of(sound + fault.first).make_solver(); }),
                testing::HasSubstr(fault.second));
}

TEST(SystemFaults, ABlowUpNamesEachFieldsRange) {
  Solver solver =
      system_of("u = { source = 'v^2', initial = 2 }\nv = { source = 'u^2', initial = 2 }",
                {"grid.cells=1", "time.tolerance=1e-3"})
          .make_solver();
  EXPECT_THAT(message_of<SolveError>([&] { solver.run(); }),
              testing::ContainsRegex("cannot get past t = 0.(49|50).*u spans.*v spans"));
}

TEST(SystemFaults, AnEllipticFieldIsSolvedInAnyUnits) {
  for (const double unit : {1e-12, 1.0, 1e12}) {
    const Fieldwise end = solve_fields(system_of(
        "u = { source = 1, initial = 1 }\np = { storage = 0, diffusivity = 1, source = 'A * u', "
        "exact = 'A * x * (1 - x)', boundary.x = { type = 'dirichlet', value = 0 } }",
        {fmt::format("parameters.A={}", unit)}));
    EXPECT_LT(end.errors[1].linf, 2e-4 * unit);
  }
}

TEST(SystemFaults, AnEllipticFieldWhoseSlopeVanishesAtTheGuessIsSolved) {
  const Fieldwise end = solve_fields(system_of(
      "u = { initial = 8 }\np = { storage = 0, diffusivity = 1, source = 'u - p^3', exact = 2 }"));
  EXPECT_LT(end.errors[1].linf, 1e-8);
}

}  // namespace
}  // namespace etdweno::test
