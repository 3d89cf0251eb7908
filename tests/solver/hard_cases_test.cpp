// The cases in tests/hard_cases on default settings: as written, on a grid four times as fine, with
// and without bounds, in two dimensions, and in every spelling. Each file's first line gives the
// right answer.
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <functional>

#include "support/spellings.hpp"
#include "test_folder.hpp"

namespace etdweno::test {
namespace {

struct HardRun {
  std::vector<double> u;  // along x
  Statistics statistics;
  double mass;  // per unit of width
  Grid grid;
  int refinement;
  bool finite_volumes;

  double x(std::size_t i) const {
    return grid.lower[0] + (static_cast<double>(i) + 0.5) * io::spacing(grid, 0);
  }
  double largest_error(const std::function<double(double)>& exact) const {
    double largest = 0;
    for (std::size_t i = 0; i < u.size(); ++i)
      largest = std::max(largest, std::abs(u[i] - exact(x(i))));
    return largest;
  }
};

// The same problem on every line along x of a strip of width 1.
Settings as_strip(const io::Case& line) {
  const Grid& grid = line.problem.grid;
  const double width = 7 * io::spacing(grid, 0);
  Settings strip{fmt::format("grid={{lower=[{}, 0], upper=[{}, {}], cells=[{}, 7]}}", grid.lower[0],
                             grid.upper[0], width, grid.cells[0])};
  if (!line.problem.flux.empty())
    strip.push_back("equation.flux=['" + line.document.nearest("equation.flux").text + "', 0]");
  return strip;
}

using Check = std::function<void(const HardRun&)>;

// `cells` is the number that the case's file has. Returns u.
std::vector<double> check_run(const io::Case& the_case, int cells, const Check& check, bool warns) {
  const Grid& box = the_case.problem.grid;
  const Solution run = solve_case(the_case);
  SCOPED_TRACE(run.statistics.scheme);
  const MassBudget& mass = run.statistics.mass;
  const double width = box.cells.size() == 2 ? box.upper[1] : 1;
  check({{run.u.begin(), run.u.begin() + box.cells[0]},
         run.statistics,
         mass.current / width,
         box,
         box.cells[0] / cells,
         run.statistics.scheme == "finite volumes"});
  EXPECT_LT(std::abs(mass.remainder()), 1e-10 * std::abs(mass.current));
  EXPECT_LT(mass.repaired, 1e-3 * std::abs(mass.current));
  EXPECT_EQ(run.statistics.warnings.size(), warns ? 1 : 0);
  EXPECT_LT(run.statistics.steps, 100000);
  return run.u;
}

void on_every_variant(const std::string& name, const std::string& bounds, const Check& check,
                      bool warns = false) {
  const std::string file = ETDWENO_TEST_FOLDER "/hard_cases/" + name + ".toml";
  const io::Case written = io::load_case(file);
  const int cells = written.problem.grid.cells[0];
  const Settings finer{fmt::format("grid.cells={}", 4 * cells)};
  for (const Settings& grid : {Settings{}, finer, as_strip(written)}) {
    for (const std::string& limits : {std::string("[-inf, inf]"), bounds}) {
      const Settings settings = grid + Settings{"equation.bounds=" + limits};
      SCOPED_TRACE(fmt::format("{}", fmt::join(settings, "; ")));
      const io::Case the_case = io::load_case(file, settings);
      check_run(the_case, cells, check, warns);
      if (!grid.empty() && limits != bounds) continue;
      const std::vector<double> u =
          check_run(spelled(the_case, Spelling::medium), cells, check, warns);
      if (grid.empty()) {
        EXPECT_TRUE(same_bits(solve_case(spelled(the_case, Spelling::field)).u, u));
      }
    }
  }
}

// Both dead cores have u_xx = 100 on the wall. Finite volumes are of order 2 there, which leaves
// h^2 u_xx / 8 in the first cell, and they smooth the sink over a thousandth of the range.
double error_of_finite_volumes(const HardRun& run) {
  return run.finite_volumes ? 100 * std::pow(io::spacing(run.grid, 0), 2) / 8 + 1e-3 / 2 : 0;
}

void expect_dead_core(const HardRun& run) {
  EXPECT_LT(run.largest_error(
                [](double x) { return std::pow(std::max(1 - x / std::sqrt(0.12), 0.0), 4); }),
            2e-6 + error_of_finite_volumes(run));
  EXPECT_NEAR(run.mass, 0.06928, 1e-4 + error_of_finite_volumes(run) / 10);
}

TEST(SlowHardCases, ConstantSink) {
  on_every_variant("constant-sink-with-bounds", "[0, 1]", [](const HardRun& run) {
    EXPECT_LT(run.largest_error(
                  [](double x) { return std::pow(std::max(1 - std::sqrt(50) * x, 0.0), 2); }),
              (run.refinement == 1 ? 3e-4 : 1e-4) + error_of_finite_volumes(run));
    EXPECT_NEAR(run.mass, 0.04714, 1e-4 + error_of_finite_volumes(run) / 10);
  });
}

TEST(SlowHardCases, SquareRootSinkFromOne) {
  on_every_variant("sqrt-sink-with-bounds", "[0, 1]", expect_dead_core);
}

TEST(SlowHardCases, SquareRootSinkFromZero) {
  on_every_variant("sqrt-sink-from-zero", "[0, 1]", expect_dead_core);
}

TEST(SlowHardCases, SquareRootSinkOnAGaussian) {
  on_every_variant("sqrt-sink-gaussian", "[0, inf]", [](const HardRun& run) {
    EXPECT_NEAR(run.statistics.max, 0.2651, 5e-4);
    EXPECT_NEAR(run.mass, 0.6713, 2e-4);
  });
}

TEST(SlowHardCases, FisherFront) {
  on_every_variant("fisher-front", "[0, 1]", [](const HardRun& run) {
    EXPECT_GE(run.statistics.min, -1e-12);
    EXPECT_LE(run.statistics.max, 1 + 1e-9);
    EXPECT_NEAR(run.mass, 121.4, 0.2);
  });
}

TEST(SlowHardCases, HeaterForAMinute) {
  on_every_variant("heater-for-a-minute", "[0, inf]",
                   [](const HardRun& run) { EXPECT_NEAR(run.mass, 80, 1e-9); });
}

TEST(SlowHardCases, HotPulsesOnAFace) {
  on_every_variant("hot-pulses-on-a-face", "[300, 1000]", [](const HardRun& run) {
    // A pulse reaches about one cell deep on the case's own grid.
    EXPECT_NEAR(run.statistics.max, 300.749, run.refinement == 1 ? 0.02 : 0.001);
  });
}

TEST(SlowHardCases, RainAThirdOfEachDay) {
  on_every_variant("rain-a-third-of-each-day", "[0, inf]",
                   [](const HardRun& run) { EXPECT_NEAR(run.mass, 100.0 / 3, 1e-9); });
}

TEST(SlowHardCases, RainOnDrySand) {
  on_every_variant("rain-on-dry-sand", "['tr', 'ts']", [](const HardRun& run) {
    EXPECT_NEAR(run.u[0], 0.2824, 1e-4);
    const MassBudget& mass = run.statistics.mass;
    EXPECT_NEAR(run.mass * (1 - mass.initial / mass.current), 30, 1e-6);
  });
}

TEST(SlowHardCases, DriftIntoWells) {
  on_every_variant("drift-into-wells", "[0, inf]", [](const HardRun& run) {
    // The right value at the case's own centres. Finer ones lie nearer to the peak of 5.98.
    const std::size_t i = 319 * run.refinement + run.refinement / 2;
    const double at_centre = run.refinement == 1 ? run.u[i] : (run.u[i - 1] + run.u[i]) / 2;
    EXPECT_NEAR(std::max(at_centre, run.refinement == 1 ? run.statistics.max : 0), 5.46, 0.055);
  });
}

TEST(SlowHardCases, FluxThatJumps) {
  on_every_variant("flux-that-jumps", "[0, inf]", [](const HardRun& run) {
    EXPECT_LT(run.largest_error([](double x) { return x < 0.5 ? 1 : 10; }), 1e-6);
  });
}

TEST(SlowHardCases, ThinOutflowLayer) {
  on_every_variant("thin-outflow-layer", "[0, 1]", [](const HardRun& run) {
    EXPECT_LT(run.statistics.max, 1 + 1e-4);
    EXPECT_GT(*std::min_element(run.u.begin() + 1, run.u.end()), 1 - 1e-4);
  });
}

TEST(SlowHardCases, SquareBesideABump) {
  on_every_variant("square-beside-a-bump", "[0, inf]", [](const HardRun& run) {
    const auto [low, high] =
        std::minmax_element(run.u.begin(), run.u.begin() + 250L * run.refinement);
    EXPECT_GT(*low, -0.005);
    EXPECT_NEAR(*high, 1, 0.005);
  });
}

TEST(SlowHardCases, SourceBetweenCells) {
  on_every_variant(
      "source-between-cells", "[0, inf]",
      [](const HardRun& run) {
        EXPECT_THAT(run.statistics.warnings, testing::Contains(testing::HasSubstr("narrower")));
      },
      true);
}

TEST(SlowHardCases, TenDecades) {
  on_every_variant("ten-decades", "[0, inf]",
                   [](const HardRun& run) { EXPECT_NEAR(run.u[0], 0.152, 1e-3); });
}

}  // namespace
}  // namespace etdweno::test
