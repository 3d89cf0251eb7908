// What named flows, tensors, wells and convolutions cost.
#include <fmt/format.h>

#include <chrono>
#include <random>

#include "timing.hpp"

namespace etdweno::bench {
namespace {

// The median, over rounds, of the first case's time over the second's.
std::string median_ratio(const io::Case& with, const io::Case& without, int rounds) {
  std::vector<double> ratios;
  for (int round = 0; round < rounds; ++round) {
    const std::vector<Timed> runs = time_in_turns({with, without}, 1);
    ratios.push_back(runs[0].seconds / runs[1].seconds);
  }
  std::sort(ratios.begin(), ratios.end());
  return fmt::format("{:.2f}", ratios[rounds / 2]);
}

// A water table between two rivers (m, days), in the same 20 steps whatever its terms.
io::Case water_table(const Settings& settings, io::Files files = {}) {
  return io::parse_case(R"toml(
    equation = { capacity = 0.2, diffusivity = "10 * u", source = "1e-3 * (1 + sin(t / 58)) - 1e-5 * u" }
    grid = { lower = 0, upper = 3000, cells = [300, 300] }
    initial.u = 20
    boundary.x = { type = "dirichlet", value = 20 }
    time = { end = 100, step = 5, integrator = "esdirk" }
    space.order = 2
  )toml",
                        "aquifer.toml", settings, std::move(files));
}

io::Case with_wells(int count) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): the same wells in every run
  std::uniform_real_distribution place(0.0, 3000.0);
  io::Files files;
  std::string& table = files.texts["wells.csv"] = "x,y,rate,radius\n";
  for (int n = 0; n < count; ++n) {
    const double x = place(random);
    table += fmt::format("{},{},{},0.1\n", x, place(random), -(5000.0 + n) / count);
  }
  return water_table({"wells.table=wells.csv"}, std::move(files));
}

io::Case spreading_bell(const std::string& cells, const std::string& squares,
                        const std::string& diffusivity) {
  return io::parse_case(
      "grid = { lower = -1, upper = 1 }\ntime.end = 0.03\nspace.order = 2\nequation.capacity = 1",
      "bell.toml",
      {"grid.cells=" + cells, "initial.u=exp(-50 * (" + squares + "))",
       "equation.diffusivity=" + diffusivity});
}

// Of a kernel as wide as the grid, between walls.
double seconds_per_cell_of_convolution(int side) {
  const io::Case the_case = io::parse_case(
      "grid = { lower = 0, upper = 1 }\ntime.end = 1\ninitial.u = 'x'\n[equation]", "wide.toml",
      {fmt::format("grid.cells=[{0}, {0}]", side), "integrals.all=convolve(x^2 + y^2, u)"});
  const Solver solver = the_case.make_solver();
  double best = HUGE_VAL;
  for (int round = 0; round < 5 * 1024 / side; ++round) {
    const auto start = std::chrono::steady_clock::now();
    the_case.watch.values(solver);
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best / side / side;
}

}  // namespace

Table cost_of_terms() {
  Table table{"term-cost", {{"with", "over", "time"}}};
  table.rows.push_back(
      {"a source in two named parts, on 300^2 cells", "their sum as one formula",
       median_ratio(
           water_table({"equation.source={recharge='1e-3 * (1 + sin(t / 58))', leak='-1e-5 * u'}"}),
           water_table({}), 9)});
  table.rows.push_back(
      {"`soil-weather`, with its named rain and evaporation", "their sum as one formula",
       median_ratio(io::load_case("soil-weather"),
                    io::load_case("soil-weather",
                                  {"boundary.x_lower.value=rain(t) / 10 - bare * demand(t) / 10",
                                   "pictures={}"}),
                    9)});
  table.rows.push_back(
      {"1000 wells, on 300^2 cells", "none", median_ratio(with_wells(1000), water_table({}), 9)});
  table.rows.push_back(
      {"the tensor `[[1, 0.9], [0.9, 1]]`, on 300^2 cells", "the scalar 1",
       median_ratio(spreading_bell("[300, 300]", "x^2 + y^2", "[[1, 0.9], [0.9, 1]]"),
                    spreading_bell("[300, 300]", "x^2 + y^2", "1"), 5)});
  table.rows.push_back(
      {"a tensor with 0.45 off its diagonal, on 64^3 cells", "the scalar 1",
       median_ratio(spreading_bell("[64, 64, 64]", "x^2 + y^2 + z^2",
                                   "[[1, 0.45, 0.45], [0.45, 1, 0.45], [0.45, 0.45, 1]]"),
                    spreading_bell("[64, 64, 64]", "x^2 + y^2 + z^2", "1"), 5)});
  table.rows.push_back({"a wide convolution, per cell of 1024^2",
                        "the same on 128^2; the logarithms' ratio is 1.43",
                        fmt::format("{:.2f}", seconds_per_cell_of_convolution(1024) /
                                                  seconds_per_cell_of_convolution(128))});
  return table;
}

}  // namespace etdweno::bench
