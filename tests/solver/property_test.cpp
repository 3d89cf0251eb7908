// Random equations, grids and boundaries: the mass budget closes and the bounds hold.
#include <fmt/ranges.h>

#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

class RandomProblem {
 public:
  explicit RandomProblem(int seed) : random_(seed) {
    const int dimension = 1 + static_cast<int>(random_() % 3);
    std::vector<std::string> cells;
    std::vector<std::string> upper;
    std::vector<std::string> g;
    std::vector<std::string> flux;
    std::string phase = "0";
    for (int d = 0; d < dimension; ++d) {
      const std::string axis(1, "xyz"[d]);
      cells.push_back(pick(
          {"1", "2", "3", "5", "9", dimension == 3 ? "8" : "17", dimension == 1 ? "70" : "11"}));
      upper.push_back(pick({"1", "0.4", "2.5"}));
      g.push_back(pick({"'u / 9'", "'u^2'", "'u^2.5'", "'u^6'", "'max(u - 0.5, 0)'", "0"}));
      // These vanish at 0 and 1, as do the sources and inflows below, so the exact solution keeps
      // the bounds.
      flux.push_back(
          pick({"'u * (1 - u)'", "'-u^2 * (1 - u)'", "'sin(5 * t) * u * (1 - u)'", "0"}));
      phase += fmt::format(" + {} * {}", random_() % 9, axis);
      add_boundaries(axis);
    }
    if (random_() % 3 > 0) g.resize(1);
    bounded = random_() % 2 == 0;
    settings =
        settings +
        Settings{fmt::format("grid={{lower=0, upper=[{}], cells=[{}]}}", fmt::join(upper, ","),
                             fmt::join(cells, ",")),
                 fmt::format("equation.g=[{}]", fmt::join(g, ",")),
                 "initial.u=" + pick({"sin(" + phase + ") > 0.3", "max(0, cos(" + phase + "))",
                                      "sin(" + phase + ")^2"}),
                 "space.order=" + pick({"2", "4", "6", "8"}),
                 "space.monotone_flux=" + pick({"lax-friedrichs", "godunov"}),
                 "time.integrator=" + pick({"auto", "auto", "etd1", "etd-rk2", "etd-rk3", "etd-rk4",
                                            "rkc", "ssp-erk3", "ssp-irk3", "esdirk", "esdirk"}),
                 "time.jacobian=" + pick({"auto", "crs"}),
                 "time.tolerance=1e-3",
                 "time.end=0.02"};
    if (random_() % 2 == 0)
      settings.push_back(fmt::format("equation.flux=[{}]", fmt::join(flux, ",")));
    if (random_() % 3 == 0)
      settings.push_back("equation.source=" +
                         pick({"9 * u * (1 - u)", "2000 * (0.5 - u)", "t * (1 - u)"}));
    if (bounded) settings.emplace_back("equation.bounds=[0, 1]");
  }

  Settings settings;
  bool bounded = false, closed = true;

 private:
  std::string pick(const std::vector<std::string>& choices) {
    return choices[random_() % choices.size()];
  }

  void add_boundaries(const std::string& axis) {
    if (random_() % 4 == 0) return settings.push_back("boundary." + axis + "=periodic");
    for (const std::string& side : {axis + "_lower", axis + "_upper"}) {
      if (random_() % 2 == 0) continue;
      closed = false;
      settings.push_back(
          pick({dirichlet(side, "0"), dirichlet(side, "0.9"), dirichlet(side, "sin(40 * t + x)^2"),
                inflow(side, "30 * (0.5 - u)"), "boundary." + side + "=outflow"}));
    }
  }

  std::mt19937 random_;
};

TEST(RandomProblems, KeepMassAndBounds) {
  const char* wanted = std::getenv("ETDWENO_SEEDS");
  for (int seed = 0; seed < (wanted == nullptr ? 150 : std::stoi(wanted)); ++seed) {
    const RandomProblem problem(seed);
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, fmt::join(problem.settings, "; ")));
    const io::Case the_case = make_case(problem.settings);
    Solution run{};
    EXPECT_EQ(message_of<SolveError>([&] { run = solve_case(the_case); }), "nothing was thrown");
    const MassBudget& mass = run.statistics.mass;
    double sum = 0;
    for (double u : run.u) {
      for (int d = 0; d < io::dimension_of(the_case.problem.grid); ++d)
        u *= io::spacing(the_case.problem.grid, d);
      sum += u;
    }
    EXPECT_NEAR(sum, mass.initial + mass.boundaries + mass.sources, 1e-12 * (1 + mass.initial));
    EXPECT_TRUE(!problem.closed || mass.boundaries == 0);
    EXPECT_GE(run.lowest_ever, problem.bounded ? 0 : -0.15);
    EXPECT_LE(run.highest_ever, problem.bounded ? 1 : 1.15);
  }
}

}  // namespace
}  // namespace etdweno::test
