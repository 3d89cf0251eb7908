// Helpers for the tests of several fields.
#pragma once

#include "support/media.hpp"

namespace etdweno::test {

using Values = std::vector<double>;

inline io::Case field_case(const std::string& name, const Settings& settings = {}) {
  return io::load_case(ETDWENO_TEST_FOLDER "/field_cases/" + name + ".toml", settings);
}

// From the tables of the fields. Unless changed: 50 cells of [0, 1], until t = 1.
inline io::Case system_of(const std::string& fields, const Settings& settings = {}) {
  return io::parse_case(
      "grid = { lower = 0, upper = 1, cells = 50 }\ntime.end = 1\n[fields]\n" + fields, "test",
      settings);
}

struct Fieldwise {
  std::vector<Values> values;
  std::vector<Errors> errors;
  Statistics statistics;
  double lowest_ever = HUGE_VAL;

  const MassBudget& mass(int field) const { return statistics.fields.at(field).mass; }
};

// It must raise no doubt, and close the budget of each field.
inline Fieldwise solve_fields(const io::Case& the_case) {
  Solver solver = the_case.make_solver();
  Fieldwise result;
  for (; !solver.finished() && solver.statistics().steps < 20000; solver.step(the_case.problem.end))
    result.lowest_ever = std::min(result.lowest_ever, solver.statistics().min);
  EXPECT_TRUE(solver.finished()) << "it crawls at t = " << solver.time();
  result.statistics = solver.statistics();
  EXPECT_EQ(result.statistics.warnings, std::vector<std::string>{});
  for (int n = 0; n < the_case.field_count(); ++n) {
    result.values.push_back(solver.field_values(n));
    result.errors.push_back(the_case.fields[n].exact ? the_case.errors_of(solver, n) : Errors{});
    const MassBudget& mass = result.mass(n);
    EXPECT_LE(std::abs(mass.remainder()),
              1e-11 * (std::abs(mass.initial) + std::abs(mass.current) + std::abs(mass.boundaries) +
                       std::abs(mass.sources)) +
                  1e-13)
        << the_case.fields[n].name;
  }
  return result;
}

}  // namespace etdweno::test
