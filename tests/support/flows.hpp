// Helpers for the tests of named flows.
#pragma once

#include "support/fields.hpp"

namespace etdweno::test {

using ByName = std::map<std::string, double>;

// The flows of each field must sum to its change of mass. Interfaces have names that start with
// "across".
inline void expect_flows_to_sum(const Statistics& all, double rounding = 1e-11) {
  const auto check = [&](const ByName& flows, const MassBudget& mass) {
    double sum = 0;
    double sizes = std::abs(mass.initial) + std::abs(mass.current);
    for (const auto& [name, amount] : flows) {
      if (name.rfind("across", 0) == 0) continue;
      sum += amount;
      sizes += std::abs(amount);
    }
    EXPECT_NEAR(sum, mass.current - mass.initial, rounding * sizes + 1e-15);
  };
  check(all.flows, all.mass);
  for (const FieldStatistics& field : all.fields) check(field.flows, field.mass);
}

// It must raise no doubt, and its flows must sum up.
inline Solver run_soundly(const io::Case& the_case) {
  Solver solver = the_case.make_solver();
  while (!solver.finished() && solver.statistics().steps < 20000) solver.step(the_case.problem.end);
  EXPECT_TRUE(solver.finished()) << "it crawls at t = " << solver.time();
  EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
  expect_flows_to_sum(solver.statistics());
  return solver;
}
inline Solver run_soundly(const Settings& settings) { return run_soundly(make_case(settings)); }

// The message with which a case is refused, when it is read or when its solver is made.
inline std::string refusal_of(const Settings& settings) {
  return message_of<InputError>([&] { make_case(settings).make_solver(); });
}

// The order of the largest error, from these cells to twice as many.
inline double observed_order(const std::function<io::Case(int)>& with_cells, int cells,
                             int field = 0) {
  const auto error = [&](int count) {
    const io::Case the_case = with_cells(count);
    return the_case.errors_of(run_soundly(the_case), field).linf;
  };
  return std::log2(error(cells) / error(2 * cells));
}

}  // namespace etdweno::test
