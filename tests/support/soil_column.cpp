#include "support/soil_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace etdweno::test {
namespace {

using Kind = SoilColumn::Side::Kind;
using Values = std::vector<double>;

// The twelve textures of Carsel and Parrish, Water Resources Research 24 (1988).
constexpr std::array<Soil, 12> textures{{{"sand", 0.045, 0.43, 0.145, 2.68, 712.8},
                                         {"loamy sand", 0.057, 0.41, 0.124, 2.28, 350.2},
                                         {"sandy loam", 0.065, 0.41, 0.075, 1.89, 106.1},
                                         {"loam", 0.078, 0.43, 0.036, 1.56, 24.96},
                                         {"silt", 0.034, 0.46, 0.016, 1.37, 6.0},
                                         {"silt loam", 0.067, 0.45, 0.020, 1.41, 10.8},
                                         {"sandy clay loam", 0.100, 0.39, 0.059, 1.48, 31.44},
                                         {"clay loam", 0.095, 0.41, 0.019, 1.31, 6.24},
                                         {"silty clay loam", 0.089, 0.43, 0.010, 1.23, 1.68},
                                         {"sandy clay", 0.100, 0.38, 0.027, 1.23, 2.88},
                                         {"silty clay", 0.070, 0.36, 0.005, 1.09, 0.48},
                                         {"clay", 0.068, 0.38, 0.008, 1.09, 4.8}}};
constexpr double driest_head = -15000;

// Newton's method runs in a variable w in which the conductivity has no cusp: alpha h = -(-w)^q
// between -1 and 0.
double head_of(const Soil& soil, double w) {
  const double q = std::max(1.0, 1 / (soil.n - 1));
  return (w >= 0 ? w : (w > -1 ? -std::pow(-w, q) : -1 + q * (w + 1))) / soil.alpha;
}

double variable_of(const Soil& soil, double head) {
  const double q = std::max(1.0, 1 / (soil.n - 1));
  const double a = soil.alpha * head;
  return a >= 0 ? a : (a > -1 ? -std::pow(-a, 1 / q) : -1 + (a + 1) / q);
}

class PlainColumn {
 public:
  PlainColumn(const SoilColumn& column, int count)
      : column_(column), count_(count), width_(column.depth / count) {
    for (int i = 0; i < count; ++i) {
      w_.push_back(variable_of(soil(i), column.first_head));
      water.push_back(soil(i).water(column.first_head));
    }
  }

  // Returns the largest change of a cell's water, or infinity if Newton's method fails.
  double step(double dt, double weather, int most_iterations) {
    Values w = w_;
    std::vector<State> now(count_);
    std::vector<State> raised(count_);
    for (int iteration = 0; iteration < most_iterations; ++iteration, ++iterations) {
      for (int i = 0; i < count_; ++i) {
        now[i] = state(i, head_of(soil(i), w[i]));
        raised[i] = state(i, head_of(soil(i), w[i] + nudge(w[i])));
      }
      if (!correct(now, raised, dt / width_, weather, w)) continue;
      double change = 0;
      for (int i = 0; i < count_; ++i)
        change = std::max(change, std::abs(now[i].water - std::exchange(water[i], now[i].water)));
      w_ = w;
      return change;
    }
    return HUGE_VAL;
  }

  Values water;
  int iterations = 0;

 private:
  struct State {
    double head, water, conductivity;
  };
  static double nudge(double w) { return 1e-7 * (w < 0 ? w - 1 : w + 1); }
  const Soil& soil(int i) const { return column_.soil_at(i, count_); }
  State state(int i, double head) const {
    return {head, soil(i).water(head), soil(i).conducts(head)};
  }

  static double downwards(const State& above, const State& below, double distance) {
    const double slope = (above.head - below.head) / distance + 1;
    return (slope > 0 ? above : below).conductivity * slope;
  }

  // Through the face above cell i.
  double flux(int i, const State& above, const State& below, double weather) const {
    if (i > 0 && i < count_) return downwards(above, below, width_);
    const SoilColumn::Side& side = i == 0 ? column_.top : column_.bottom;
    const auto held = [&](double head) {
      return i == 0 ? downwards(state(0, head), below, width_ / 2)
                    : downwards(above, state(i - 1, head), width_ / 2);
    };
    if (side.kind == Kind::weather)
      return std::min(std::max(weather, std::min(held(driest_head), 0.0)), held(0));
    if (side.kind == Kind::free_drainage) return above.conductivity;
    return side.kind == Kind::head ? held(side.head) : 0;
  }

  // Returns whether w is a solution, and else corrects it.
  bool correct(const std::vector<State>& now, const std::vector<State>& raised, double ratio,
               double weather, Values& w) const {
    Values residual(count_), lower(count_), diagonal(count_), upper(count_);
    for (int i = 0; i < count_; ++i) {
      residual[i] = water[i] - now[i].water;
      diagonal[i] = (raised[i].water - now[i].water) / nudge(w[i]) + 1e-12;
    }
    for (int i = 0; i <= count_; ++i) {
      const int a = std::max(i - 1, 0);
      const int b = std::min(i, count_ - 1);
      const double moved = ratio * flux(i, now[a], now[b], weather);
      const double by_above = (ratio * flux(i, raised[a], now[b], weather) - moved) / nudge(w[a]);
      const double by_below = (ratio * flux(i, now[a], raised[b], weather) - moved) / nudge(w[b]);
      if (i > 0) residual[a] -= moved, diagonal[a] += by_above, upper[a] = by_below;
      if (i < count_) residual[b] += moved, diagonal[b] -= by_below, lower[b] = -by_above;
    }
    if (std::all_of(residual.begin(), residual.end(), [](double r) { return std::abs(r) < 1e-8; }))
      return true;
    for (int i = 1; i < count_; ++i) {
      diagonal[i] -= lower[i] / diagonal[i - 1] * upper[i - 1];
      residual[i] -= lower[i] / diagonal[i - 1] * residual[i - 1];
    }
    double change = 0;
    for (int i = count_ - 1; i >= 0; --i) {
      change = (residual[i] - upper[i] * change) / diagonal[i];
      // It stops just past the kink at saturation, and at most doubles or halves the suction.
      const double most = w[i] < 0 ? 0.2 - w[i] / 2 : HUGE_VAL;
      const double next = w[i] + std::clamp(change, -most, most);
      w[i] = (next < 0) == (w[i] < 0) ? next : std::clamp(next, -1e-3, 1e-6);
    }
    return false;
  }

  const SoilColumn& column_;
  int count_;
  double width_;
  Values w_;
};

}  // namespace

double Soil::water(double head) const {
  return head >= 0 ? full
                   : dry + (full - dry) * std::pow(1 + std::pow(-alpha * head, n), 1 / n - 1);
}

double Soil::conducts(double head) const {
  if (head >= 0) return conductivity;
  const double m = 1 - 1 / n;
  const double w = std::pow(-alpha * head, n);
  const double open = -std::expm1(-m * std::log1p(1 / w));
  return conductivity * std::pow(1 + w, -m / 2) * open * open;
}

std::string SoilColumn::as_case() const {
  const auto by_layer = [&](double Soil::*property, double unit) {
    if (layers[0].name == layers[1].name) return fmt::format("{}", layers[0].*property * unit);
    return fmt::format("'if(x < {}, {}, {})'", upper_share * depth * cm, layers[0].*property * unit,
                       layers[1].*property * unit);
  };
  const auto side = [&](const Side& given) -> std::string {
    if (given.kind == Kind::head)
      return fmt::format("{{ type = 'dirichlet', value = {} }}", given.head * cm);
    if (given.kind != Kind::weather) return given.kind == Kind::closed ? "'flux'" : "'outflow'";
    return fmt::format("{{ type = 'flux', value = 'if(t < {}, {}, {})', limits = [{}, 0] }}",
                       end * day / 2, rain * cm / day, -evaporation * cm / day, driest_head * cm);
  };
  return fmt::format(R"toml(# {} over {}
grid = {{ lower = 0, upper = {}, cells = {} }}
initial.h = {}
time.end = {}
boundary = {{ x_lower = {}, x_upper = {} }}
[parameters]
dry = {}
full = {}
alpha = {}
n = {}
Ks = {}
m = '1 - 1 / n'
w = '(alpha * max(-h, 0))^n'
S = '(1 + w)^-m'
[equation]
unknown = 'h'
storage = 'dry + (full - dry) * S'
diffusivity = 'Ks * sqrt(S) * (1 - {}^m)^2'
potential = 'h - x'
)toml",
                     layers[0].name, layers[1].name, depth * cm, cells, first_head * cm, end * day,
                     side(top), side(bottom), by_layer(&Soil::dry, 1), by_layer(&Soil::full, 1),
                     by_layer(&Soil::alpha, 1 / cm), by_layer(&Soil::n, 1),
                     by_layer(&Soil::conductivity, cm / day),
                     in_saturation ? "(1 - S^(1 / m))" : "(w / (1 + w))");
}

SoilColumn draw_soil_column(unsigned seed) {
  std::mt19937 random(seed);
  const auto uniform = [&] { return (static_cast<double>(random()) + 0.5) / 0x1p32; };
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, uniform());
  };
  const auto chance = [&] { return uniform() < 0.5; };
  SoilColumn column{};
  column.layers.fill(textures.at(random() % textures.size()));
  if (chance()) column.layers[1] = textures.at(random() % textures.size());
  column.depth = between(30, 300);
  column.cells = 10 * static_cast<int>(between(4, 16));
  column.upper_share = 0.1 * static_cast<double>(2 + random() % 6);
  column.first_head = -between(30, 10000);
  column.bottom.kind = chance() ? Kind::closed : Kind::free_drainage;
  const double slowest = std::min(column.layers[0].conductivity, column.layers[1].conductivity);
  column.end = between(0.02, 1) * column.depth / slowest;
  if (seed % 4 == 0) column.top = {Kind::head, chance() ? 0 : between(1, 30)};  // filling
  if (seed % 4 == 1) {                                                          // draining
    column.first_head = 0;
    column.bottom = {chance() ? Kind::head : Kind::free_drainage, chance() ? 0 : -between(10, 300)};
  }
  if (seed % 4 == 2)
    column.bottom = {Kind::head, chance() ? 0 : uniform() * column.depth};  // rising
  if (seed % 4 == 3) {                                                      // under rain
    column.top.kind = Kind::weather;
    column.rain = between(0.05, 5) * column.layers[0].conductivity;
    column.evaporation = chance() ? 0 : between(0.1, 1);
  }
  const bool in_si = chance();
  column.cm = in_si ? 0.01 : 1;
  column.day = in_si ? 86400 : 1;
  column.in_saturation = chance();
  return column;
}

std::vector<double> solve_plainly(const SoilColumn& column, int refinement) {
  PlainColumn plain(column, column.cells * refinement);

  for (const double weather : {column.rain, -column.evaporation}) {
    double dt = 1e-6 * column.end;
    for (double left = column.end / 2; left > 0;) {
      if (plain.iterations > 100000) return {};
      dt = std::min(dt, left);
      // A shorter step is no help where the capacity is zero, so those get more iterations.
      const double change = plain.step(dt, weather, dt > 1e-6 * column.end ? 25 : 2000);
      if (std::isinf(change) && dt < 1e-10 * column.end) return {};
      if (std::isfinite(change)) left -= dt;
      dt = std::min(dt * std::clamp(0.03 / change, 0.3, 1.2), column.end / 300);
    }
  }
  Values means(column.cells);
  for (std::size_t i = 0; i < plain.water.size(); ++i)
    means[i / refinement] += plain.water[i] / refinement;
  return means;
}

}  // namespace etdweno::test
