// What a host code pays for handing the values, or new data, to the solver between steps.
#include <fmt/format.h>

#include <etdweno/etdweno.hpp>

#include "bare_system.hpp"
#include "contests.hpp"

namespace etdweno::bench {
namespace {

enum class Handed { nothing, values, values_and_data };

// Of 200 cycles of equal length, with the solver's set-up.
double seconds_of_cycles(const io::Case& the_case, Handed handed) {
  constexpr int cycles = 200;
  const Problem& problem = the_case.problem;
  const double start = now();
  Solver solver = the_case.make_solver();
  const Kokkos::View<double*> u("u", solver.block().size());
  for (int cycle = 1; cycle <= cycles; ++cycle) {
    solver.advance_to(problem.start + (problem.end - problem.start) * cycle / cycles);
    if (handed == Handed::nothing) continue;
    solver.copy_values_to(u);
    solver.set_values(u);
    if (handed == Handed::values_and_data) solver.data_changed();
  }
  return now() - start;
}

}  // namespace

Table cost_of_handing_over() {
  Table table{"hand-over",
              {{"Example 9, m = 2, 256^2", "seconds with nothing handed over", "with `set_values`",
                "and with `data_changed` too"}}};
  const std::string medium = "equation={diffusivity='2 * abs(u) * (1 + sin(x) * cos(y) / 5)'}";
  const std::vector<std::pair<std::string, std::vector<std::string>>> rows{
      {"on the even box", {}},
      {"in a medium", {medium}},
      {"the same with implicit steps", {medium, "time.integrator=esdirk"}}};
  for (const auto& [name, own] : rows) {
    std::vector<std::string> settings{"grid.cells=256", "time.cfl=auto", "time.integrator=auto",
                                      "space.scale=auto"};
    settings.insert(settings.end(), own.begin(), own.end());
    const io::Case the_case = io::load_case("barenblatt-2d", settings);
    std::array<double, 3> best{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    for (int round = 0; round < 3; ++round) {
      for (int n = 0; n < 3; ++n)
        best.at(n) = std::min(best.at(n), seconds_of_cycles(the_case, static_cast<Handed>(n)));
    }
    table.rows.push_back({name, fmt::format("{:.2g}", best[0]),
                          fmt::format("{:.2f}", best[1] / best[0]),
                          fmt::format("{:.2f}", best[2] / best[0])});
  }
  return table;
}

}  // namespace etdweno::bench
