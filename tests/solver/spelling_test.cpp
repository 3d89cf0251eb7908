// Bounds mean the same however an equation is written.
#include "support/spellings.hpp"

namespace etdweno::test {
namespace {

void expect_mass_in_every_spelling(const Settings& settings, double mass, double tolerance) {
  const io::Case written = make_case(settings + Settings{"equation.diffusivity=0.01 * (1 + x)"});
  const Solution equation = solve_case(written);
  EXPECT_NEAR(equation.statistics.mass.current, mass, tolerance);
  const io::Case field = spelled(written, Spelling::field);
  EXPECT_EQ(solve_case(field).u, equation.u);

  // A second field that has nothing to do with the first changes only the steps.
  const io::Case pair = io::parse_generated_case(io::to_toml(field.document),
                                                 {"fields.v={diffusivity=0.1, initial='x'}"}, {});
  Solver solver = pair.make_solver();
  solver.run();
  EXPECT_LT(largest_gap(solver.field_values(0), equation.u), 2e-3);
  EXPECT_NEAR(solver.statistics().fields[0].mass.current, mass, tolerance);
}

// The wall soon stays at the bound, so the mass is near that of u = 1 there, 2 sqrt(D t / pi) =
// 0.080 for D = 0.01. The rise of D and the full first cell add the rest.
TEST(Spellings, AnInflowStopsAtTheUpperBound) {
  expect_mass_in_every_spelling({"equation.bounds=[0, 1]", inflow("x_lower", "1"), "time.end=0.5"},
                                0.086, 5e-4);
}

// With no diffusion, 0.3^2 / 2 = 0.045 would be left.
TEST(Spellings, ASinkStopsAtTheLowerBound) {
  expect_mass_in_every_spelling(
      {"equation.bounds=[0, inf]", "equation.source=-1", "initial.u=x", "time.end=0.7"}, 0.0335,
      1e-4);
}

}  // namespace
}  // namespace etdweno::test
