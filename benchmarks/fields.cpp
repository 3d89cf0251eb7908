// What several fields cost: beside one, and beside py-pde.
#include <fmt/format.h>

#include "timing.hpp"
#include "yardstick/gray_scott.hpp"

namespace etdweno::bench {
namespace {

// The porous-medium problem of Example 9. `terms` gives its diffusion, with # for the unknown.
io::Case spreading_gas(const std::string& terms, int fields) {
  std::string text = "grid = { lower = [-8, -8], upper = [8, 8], cells = 200 }\ntime.end = 4\n";
  const std::string start = "'max(1 - (x^2 + y^2) / 16, 0)'\n";
  for (int n = 0; n < std::max(fields, 1); ++n) {
    std::string own = terms;
    std::replace(own.begin(), own.end(), '#', static_cast<char>('u' + n));
    text += fields == 0 ? fmt::format("initial.u = {}[equation]\n{}\n", start, own)
                        : fmt::format("[fields.{}]\ninitial = {}{}\n", static_cast<char>('u' + n),
                                      start, own);
  }
  return io::parse_case(text, "gas");
}

}  // namespace

Table cost_of_fields() {
  Table table{
      "field-cost",
      {{"Example 9, m = 2, 200^2", "two fields over one field", "over the same as `[equation]`"}}};
  for (const auto& [name, terms] :
       {std::pair{"as it is", "g = 'abs(#) * #'"},
        {"with a factor in position",
         "diffusivity = '1 + sin(x) * cos(y) / 5'\npotential = 'abs(#) * #'"},
        {"with a capacity", "g = 'abs(#) * #'\ncapacity = 2"}}) {
    // The best of each would favour the shorter run, which more often fits into a quiet moment.
    constexpr int rounds = 9;
    const std::vector<io::Case> cases{spreading_gas(terms, 2), spreading_gas(terms, 1),
                                      spreading_gas(terms, 0)};
    std::array<std::vector<double>, 2> ratios;
    for (int round = 0; round < rounds; ++round) {
      const std::vector<Timed> runs = time_in_turns(cases, 1);
      for (int n = 0; n < 2; ++n) ratios[n].push_back(runs[0].seconds / runs[n + 1].seconds);
    }
    Row& row = table.rows.emplace_back(Row{name});
    for (std::vector<double>& all : ratios) {
      std::sort(all.begin(), all.end());
      row.push_back(fmt::format("{:.2f}", all[rounds / 2]));
    }
  }
  return table;
}

Table fields_against_py_pde(const std::filesystem::path& folder) {
  const auto [u, v] = gray_scott_by_fourier(256, 2000, 2000);
  Values right = u;
  right.insert(right.end(), v.begin(), v.end());
  Table table{"py-pde",
              {{"Gray-Scott, 256^2", "our seconds", "our mean error", "our time over py-pde's",
                "py-pde's best setting"}}};
  const Timed ours = time_in_turns({io::load_case("gray-scott")}, 1)[0];
  const double error = mean_distance(ours.values, right);
  table.rows.push_back(joined(
      {"by default", fmt::format("{:.1f}", ours.seconds), fmt::format("{:.1e}", error)},
      against_python({"ETDWENO_PY_PDE", "gray-scott", final_values("gray-scott", {"time.end=0"}),
                      right, 1.1 * error, ours.seconds, 6},
                     folder)));
  return table;
}

}  // namespace etdweno::bench
