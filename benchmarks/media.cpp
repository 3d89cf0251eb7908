// What a real medium costs: beside the same problem without one, and beside FiPy.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <memory>

#include "bare_system.hpp"
#include "timing.hpp"

namespace etdweno::bench {
namespace {

// The water content of the bundled layered soil, averaged to its 200 cells.
Values water_content(const Values& head) {
  Values water(200);
  const std::size_t per_cell = head.size() / water.size();
  for (std::size_t i = 0; i < head.size(); ++i) {
    const bool loam = i / per_cell < 50;
    const double dry = loam ? 0.08 : 0.045;
    const double n = loam ? 1.6 : 3;
    const double wet = std::pow(1 + std::pow(-(loam ? 0.04 : 0.15) * head[i], n), 1 / n - 1);
    water[i / per_cell] += (dry + (0.43 - dry) * wet) / static_cast<double>(per_cell);
  }
  return water;
}

Row soil_row(const std::filesystem::path& folder) {
  const Timed ours = time_in_turns({io::load_case("layered-soil")}, 3)[0];
  const Values right =
      water_content(final_values("layered-soil", {"grid.cells=1000", "time.tolerance=1e-3"}));
  const double error = mean_distance(water_content(ours.values), right);
  return joined(
      {"layered soil, 200", fmt::format("{:.2f}", ours.seconds), fmt::format("{:.1e}", error), ""},
      against_python({"ETDWENO_FIPY", "soil", final_values("layered-soil", {"time.end=0"}), right,
                      1.1 * error, ours.seconds, 100},
                     folder));
}

// FiPy's scheme is ours at order 2, so each is measured against its own converged solution.
Row rock_row(int blocks, const std::filesystem::path& folder) {
  const auto with = [&](const Settings& more) {
    return joined({"grid.cells=512", fmt::format("data.rock.cells={}", blocks)}, more);
  };
  const std::string name = "random-permeability";
  const std::vector<Timed> runs = time_in_turns(
      {io::load_case(name, with({})), io::load_case(name, with({"parameters.contrast=1"}))}, 3);
  const double error =
      mean_distance(runs[0].values, final_values(name, with({"time.tolerance=1e-10"})));
  return joined({fmt::format("steady, 512^2, {}^2 random blocks", blocks),
                 fmt::format("{:.2f}", runs[0].seconds), fmt::format("{:.1e}", error),
                 fmt::format("{} over {}", runs[0].solves, runs[1].solves)},
                against_python({"ETDWENO_FIPY", "rock",
                                final_values(name, with({"initial.p=contrast^rock", "time.end=0"})),
                                final_values(name, with({"time.tolerance=1e-10", "space.order=2"})),
                                1.1 * error, runs[0].seconds, 100},
                               folder));
}

}  // namespace

Table cost_of_a_medium() {
  Table table{
      "medium-cost",
      {{"Example 9, 200^2, by default", "written as", "time with the factor over that without"}}};
  const std::string factor = "(1 + sin(x) * cos(y) / 5)";
  for (const int m : {2, 8}) {
    const Settings plain{"time.cfl=auto", "time.integrator=auto", "space.scale=auto",
                         fmt::format("parameters.m={}", m)};
    const std::vector<Timed> runs = time_in_turns(
        {io::load_case("barenblatt-2d", plain),
         io::load_case("barenblatt-2d",
                       joined(plain, {"equation.diffusivity=" + factor + " * m * abs(u)^(m - 1)"})),
         io::load_case("barenblatt-2d", joined(plain, {"equation.diffusivity=" + factor,
                                                       "equation.potential=abs(u)^(m - 1) * u"}))},
        7);
    table.rows.push_back({fmt::format("m = {}", m), "one diffusivity",
                          fmt::format("{:.2f}", runs[1].seconds / runs[0].seconds)});
    table.rows.push_back({fmt::format("m = {}", m), "the factor, and a potential",
                          fmt::format("{:.2f}", runs[2].seconds / runs[0].seconds)});
  }
  return table;
}

Table media_against_fipy(const std::filesystem::path& folder) {
  return {"fipy",
          {{"problem", "our seconds", "our mean error", "cycles, over a uniform rock's",
            "our time over FiPy's", "FiPy's best setting"},
           soil_row(folder),
           rock_row(64, folder),
           rock_row(512, folder)}};
}

}  // namespace etdweno::bench
