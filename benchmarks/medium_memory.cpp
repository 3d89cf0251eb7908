// The most memory that a medium or several fields take, as Linux counts it.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <fstream>

#include "contests.hpp"
#include "timing.hpp"

namespace etdweno::bench {
namespace {

double bytes_in_status(const std::string& key) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.rfind(key, 0) == 0) return 1024 * std::stod(line.substr(key.size()));
  }
  throw SolveError("this system does not tell the memory of a process");
}

// Each reacts with all the others. If `crossed`, they also set its diffusivity and its drift.
io::Case four_fields(int side, int dimension, bool crossed) {
  Settings settings{fmt::format("grid.cells=[{}]", fmt::join(std::vector(dimension, side), ", "))};
  for (const char name : {'a', 'b', 'c', 'd'}) {
    std::vector<std::string> drift;
    for (int d = 0; d < dimension && crossed; ++d)
      drift.push_back(
          fmt::format("'{} * grad_{}({}) / 9'", name, "xyz"[d], name == 'a' ? 'b' : 'a'));
    settings.push_back(fmt::format(
        "fields.{0}={{initial='1 + x', source='a * b * c * d - 9 * {0}', diffusivity='{1}'}}", name,
        crossed ? "a + b + c + d" : "1"));
    if (crossed)
      settings.push_back(fmt::format("fields.{}.flux=[{}]", name, fmt::join(drift, ", ")));
  }
  return io::parse_case(R"toml(
    grid = { lower = 0, upper = 1 }
    time = { end = 1e-4, step = 1e-4, krylov_tolerance = 1e-4, integrator = "esdirk" }
  )toml",
                        "fields.toml", settings);
}

std::vector<std::pair<std::string, io::Case>> memory_cases() {
  const auto block = [](const Settings& more) {
    return io::parse_case(R"toml(
      equation = { potential = "u + sin(3 * x) * cos(y)", diffusivity = "u^2 * (1 + x)", source = "-u" }
      grid = { lower = 0, upper = 1, cells = [96, 96, 96] }
      initial.u = "1 + x"
      time = { end = 2e-4, step = 1e-4, krylov_tolerance = 1e-4 }
    )toml",
                          "block.toml", more);
  };
  const std::string storage = "equation.storage=u + u^3";
  return {
      {"`random-permeability` on 800^2 cells",
       io::load_case("random-permeability", {"grid.cells=800"})},
      {"two implicit steps on 96^3 cells, with a storage, a potential and a source",
       block({storage})},
      {"the same with gradients, a flux, a stretch and Dirichlet sides",
       block({storage, "equation.diffusivity=u^2 * (1 + x) * (1 + grad_norm(potential))",
              "equation.flux=['u^2', 'u', 'u']", "grid.stretch=(s + s^2) / 2",
              "boundary.all={type='dirichlet', value='1 + x'}"})},
      {"two steps of ETD-RK4 on 96^3 cells, with a potential and a source",
       block({"time.integrator=etd-rk4"})},
      {"an implicit step of `gray-scott` on 600^2 cells",
       io::load_case("gray-scott",
                     {"grid.cells=600", "time={end=1, step=1, integrator='esdirk'}"})},
      {"one of four fields on 400^2 cells, each with a diffusivity of all and a drift",
       four_fields(400, 2, true)},
      {"the same on 64^3 cells", four_fields(64, 3, true)},
      {"one of four fields on 96^3 cells that only react", four_fields(96, 3, false)},
      {"two implicit steps on 96^3 cells, with a storage, a tensor, bounds and an interface",
       block(
           {storage,
            "equation.diffusivity=[['u', 'u / 3', 0], ['u / 3', 'u', 'u / 3'], [0, 'u / 3', 'u']]",
            "equation.bounds=[0, 9]", "interfaces.m={x=0.5, conductance=1}"})},
      {"a step of `well-field` on 800 x 480 cells",
       io::load_case("well-field", {"grid.cells=[800, 480]", "time={end=1, step=1}"})},
      {"an implicit step of `swarm` on 800^2 cells",
       io::load_case("swarm",
                     {"grid.cells=800",
                      "time={end=0.01, step=0.01, krylov_tolerance=1e-4, integrator='esdirk'}",
                      "integrals={}"})}};
}

}  // namespace

double peak_doubles_per_cell(std::size_t row) {
  const io::Case the_case = memory_cases().at(row).second;
  const double before = bytes_in_status("VmRSS:");
  Solver solver = the_case.make_solver();
  solver.run();
  const auto cells = static_cast<double>(solver.values().size());
  return (bytes_in_status("VmHWM:") - before) / sizeof(double) / cells;
}

// Each row has a process of its own, since a heap keeps some of what earlier runs have freed.
Table memory_of_a_medium() {
  Table table{"medium-memory", {{"peak memory", "doubles per cell and field"}}};
  const std::string program = std::filesystem::read_symlink("/proc/self/exe").string();
  for (const auto& [name, the_case] : memory_cases()) {
    const std::string answer =
        answer_of(fmt::format("'{}' --peak-memory {}", program, table.rows.size() - 1));
    table.rows.push_back({name, fmt::format("{:.0f}", std::stod(answer))});
  }
  return table;
}

}  // namespace etdweno::bench
