// Drawn problems that have exact answers, in drawn units and from a drawn origin of time. Every
// cell is compared.
#include <functional>
#include <random>

#include "support/cases.hpp"
#include "support/seeds.hpp"

namespace etdweno::test {
namespace {

class Quantities {
 public:
  explicit Quantities(int seed) : random_(seed) {}

  double uniform() { return (static_cast<double>(random_()) + 0.5) / 0x1p32; }
  double between(double low, double high) { return low * std::pow(high / low, uniform()); }
  bool chance() { return uniform() < 0.5; }

 private:
  std::mt19937 random_;
};

// A problem on 0 < x < L that lasts for T, from microns and milliseconds to a basin over millions
// of years. Its fields have the size U.
class Scaled {
 public:
  explicit Scaled(Quantities& draw)
      : cells(static_cast<int>(draw.between(60, 160))),
        length(draw.between(1e-6, 1e4)),
        duration(draw.between(1e-3, 1e14)),
        size(draw.between(1e-6, 1e6)),
        start_(draw.chance() ? 0 : duration * draw.between(1, 1e6)) {}

  // At every step the first field must stay within these limits, in units of the size.
  Solver solve(const std::string& parameters, const std::string& tables, double least,
               double most) const {
    const std::string text = fmt::format(
        "grid = {{ lower = 0, upper = 'L', cells = {} }}\ntime = {{ start = {}, end = {} "
        "}}\n[parameters]\nL = {}\nTT = {}\nUU = {}\n"
        "X = 'x / L'\nage = '(t - {}) / TT'\n{}\n{}",
        cells, start_, start_ + duration, length, duration, size, start_, parameters, tables);
    SCOPED_TRACE(text);
    const io::Case the_case = io::parse_case(text, "drawn", {});
    Solver solver = the_case.make_solver();
    const Statistics& now = solver.statistics();
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    while (!solver.finished() && now.steps < 20000) {
      solver.step(the_case.problem.end);
      lowest = std::min(lowest, now.fields.empty() ? now.min : now.fields[0].min);
      highest = std::max(highest, now.fields.empty() ? now.max : now.fields[0].max);
    }
    EXPECT_GE(lowest / size, least);
    EXPECT_LE(highest / size, most);
    EXPECT_TRUE(solver.finished());
    EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
    return solver;
  }

  // How far any cell is from the exact values within so many cells of it, in units of the size.
  // `exact` is a monotone function of x / L.
  double worst_cell(const std::vector<double>& values, const std::function<double(double)>& exact,
                    double shift = 0) const {
    double worst = 0;
    for (int i = 0; i < cells; ++i) {
      const auto [least, most] =
          std::minmax({exact((i + 0.5 - shift) / cells), exact((i + 0.5 + shift) / cells)});
      worst = std::max({worst, least - values[i] / size, values[i] / size - most});
    }
    return worst;
  }

  const int cells;
  const double length, duration, size;

 private:
  double start_;
};

void for_each_seed(const std::function<void(Quantities&)>& compare) {
  for (const int seed : seeds(20)) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Quantities draw(seed);
    EXPECT_NO_THROW(compare(draw));
  }
}

// By Welge's construction, the saturation at x / t is the one that maximises f(s) - s x / t.
TEST(SlowDrawnAnswers, WaterDisplacesOil) {
  for_each_seed([](Quantities& draw) {
    const Scaled scaled(draw);
    const double ratio = draw.between(0.1, 10);
    const double a = draw.between(1.5, 3);
    const double b = draw.between(1.5, 3);
    const double flooded = draw.between(0.1, 0.5);  // pore volumes
    const bool by_phase =
        draw.chance();  // else the pressure's equation is the sum of both balances
    const Solver solver = scaled.solve(
        fmt::format("S = 'clamp(s / UU, 0, 1)'\nwater = 'S^{}'\noil = '{} * (1 - S)^{}'\nq = '{} * "
                    "UU * L / TT'",
                    a, ratio, b, flooded),
        fmt::format(
            "[fields.s]\ndiffusivity = 'water * L^2 / TT'\npotential = 'p'\ninitial = 0\n"
            "boundary = {{ x_lower = {{ type = 'flux', value = 'q' }}, x_upper = 'outflow' }}\n"
            "[fields.p]\nstorage = '{}'\ndiffusivity = '({}) * L^2 / TT'\ninitial = 0\n"
            "boundary = {{ x_lower = {{ type = 'flux', value = '{}' }}, x_upper = {{ type = "
            "'dirichlet', value = 0 }} }}",
            by_phase ? "UU - s + 1e-6 * p" : "0", by_phase ? "oil" : "water + oil",
            by_phase ? "0" : "q"),
        -1e-3, 1.001);
    const auto exact = [&](double x) {
      const auto gain = [&](double s) {
        return std::pow(s, a) / (std::pow(s, a) + ratio * std::pow(1 - s, b)) - s * x / flooded;
      };
      double best = 0;
      for (int k = 1; k <= 500; ++k) best = gain(k / 500.0) > gain(best) ? k / 500.0 : best;
      return best;
    };
    // Upstream mobilities are of order 1, and spread a front, and the corner at the inlet, over a
    // few cells.
    EXPECT_LT(scaled.worst_cell(solver.field_values(0), exact, 5), 0.05);
  });
}

// Barenblatt's solution for m < 1.
TEST(SlowDrawnAnswers, FastDiffusionSpreads) {
  for_each_seed([](Quantities& draw) {
    const Scaled scaled(draw);
    const double m = draw.between(0.2, 0.9);
    const double k = (1 - m) / (2 * m * (m + 1));
    const double rate = draw.between(1e-3, 2e-2);
    const std::string law = draw.chance()
                                ? "g = 'UU * rate * L^2 / TT * (u / UU)^m'"
                                : "diffusivity = 'm * rate * L^2 / TT * (u / UU)^(m - 1)'";
    const Solver solver =
        scaled.solve(fmt::format("m = {}\nrate = {}\nw = '(1 + age)^(-1 / (m + 1))'\nexact = 'UU * "
                                 "w * (1 + {} * (w * X)^2 / rate)^(1 / (m - 1))'",
                                 m, rate, k),
                     "[equation]\n" + law +
                         "\n[initial]\nu = 'exact'\n[boundary]\nx_upper = { type = 'dirichlet', "
                         "value = 'exact' }",
                     -1e-3, 1.001);
    const double w = std::pow(2, -1 / (m + 1));
    EXPECT_LT(scaled.worst_cell(solver.values(),
                                [&](double x) {
                                  return w * std::pow(1 + k * w * w * x * x / rate, 1 / (m - 1));
                                }),
              0.01);
  });
}

// Between walls at zero, the solution with m < 1 vanishes before t = 1 / (pi^2 (1 - m)), by an
// energy estimate with u <= 1.
TEST(SlowDrawnAnswers, FastDiffusionDiesOut) {
  for_each_seed([](Quantities& draw) {
    const Scaled scaled(draw);
    const double m = draw.between(0.25, 0.8);
    const std::string law = draw.chance() ? "g = 'UU * L^2 / TT * (u / UU)^m'"
                                          : "g = 'UU * L^2 / TT * (max(u, 0) / UU)^m'";
    const Solver solver =
        scaled.solve(fmt::format("m = {}", m),
                     fmt::format("[equation]\n{}\n{}\n[initial]\nu = 'UU * sin(pi * "
                                 "X)'\n[boundary]\nx = {{ type = 'dirichlet', value = 0 }}",
                                 law, draw.chance() ? "capacity = 1" : ""),
                     -1e-3, 1.001);
    EXPECT_LT(scaled.worst_cell(solver.values(), [](double /*x*/) { return 0.0; }), 1e-6);
  });
}

// A wall turns a into b at the rate k a. Carslaw and Jaeger (1959), section 2.7, solve it in a half
// space.
TEST(SlowDrawnAnswers, AWallReactsAtAnyRate) {
  for_each_seed([](Quantities& draw) {
    const Scaled scaled(draw);
    const double spread = draw.between(0.08, 0.2);  // the root of D t
    const double biot = draw.between(0.1, 1e10);
    const Solver solver = scaled.solve(
        fmt::format("D = '({} * L)^2 / TT'\nj = '{} * D / L * a'", spread, biot / spread),
        fmt::format("[fields.a]\ndiffusivity = 'D'\ninitial = 'UU'\nboundary.x_lower = {{ type = "
                    "'flux', value = '-j' }}\n"
                    "[fields.b]\ndiffusivity = '{} * D'\ninitial = 0\nboundary.x_lower = {{ type = "
                    "'flux', value = 'j' }}",
                    draw.between(0.1, 10)),
        -1e-3, 1.001);
    EXPECT_NEAR(solver.statistics().mass.current / scaled.size / scaled.length, 1, 1e-11);
    const auto exact = [&](double x) {
      const double z = x / (2 * spread);
      const double far = z + biot;
      const double tail =
          far < 20 ? std::exp(far * far) * std::erfc(far) : 1 / (far * std::sqrt(M_PI));
      return std::erf(z) + std::exp(-z * z) * tail;
    };
    EXPECT_LT(scaled.worst_cell(solver.field_values(0), exact), 0.01);
  });
}

// a + b -> nothing, so fast that they never meet. With one diffusivity, a - b obeys the heat
// equation.
TEST(SlowDrawnAnswers, AFastReactionLeavesTheExcess) {
  for_each_seed([](Quantities& draw) {
    const Scaled scaled(draw);
    const double spread = draw.between(0.05, 0.1);
    const double other = draw.between(0.2, 1);
    const int first_of_b = scaled.cells / 2;
    const double middle = 1.0 * first_of_b / scaled.cells;
    const Solver solver = scaled.solve(
        fmt::format("D = '({} * L)^2 / TT'\nrate = '{} / TT / UU * a * b'\nleft = 'X < {}'", spread,
                    draw.between(1e7, 1e12), middle),
        fmt::format(
            "[fields.a]\ndiffusivity = 'D'\nsource = '-rate'\ninitial = 'UU * left'\n"
            "[fields.b]\ndiffusivity = 'D'\nsource = '-rate'\ninitial = '{} * UU * (1 - left)'",
            other),
        -1e-3, 1.001);
    const auto excess = [&](double x) {
      return (1 + other) / 2 * std::erfc((x - middle) / (2 * spread)) - other;
    };
    EXPECT_LT(scaled.worst_cell(solver.field_values(0),
                                [&](double x) { return std::max(excess(x), 0.0); }),
              0.01);
    EXPECT_LT(scaled.worst_cell(solver.field_values(1),
                                [&](double x) { return std::max(-excess(x), 0.0); }),
              0.01);
  });
}

}  // namespace
}  // namespace etdweno::test
