#include "support/random_problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace etdweno::test {
namespace {

using fmt::format;

// The formulas are written in v, p, q and s, which are u, x, y and t in units of one.
template <class Plain>
struct Stated {
  std::string text;
  Plain plain;
};

double overlap(double from, double to, double begin, double end) {
  return std::max(0.0, std::min(to, end) - std::max(from, begin));
}

class Draw : Dice {
 public:
  explicit Draw(unsigned seed) : Dice(seed) {
    plain_.dimension = chance(0.25) ? 2 : 1;
    plain_.longest_step = 2e-3;
    result.cells = static_cast<int>(plain_.dimension == 2 ? between(20, 48) : decades(30, 600));
    draw_units();
    draw_diffusion();
    draw_convection();
    draw_source();
    for (int d = 0; d < plain_.dimension; ++d) draw_sides(d);
    const Stated<Shape> start = shape(true);
    plain_.initial = start.plain;
    set("initial.u", format("u0 + A*({})", start.text));
    if (needs_bounds_ || chance(0.4)) result.settings.emplace_back("equation.bounds=['u0', inf]");
  }

  DrawnProblem result{};

 private:
  void set(const std::string& key, const std::string& formula) {
    result.settings.push_back(format("{}='{}'", key, formula));
  }
  void keep_pace_with(double rate) {
    plain_.longest_step = std::min(plain_.longest_step, 0.02 / rate);
  }

  void draw_units() {
    const bool plain_units = chance(0.5);
    const double length = plain_units ? 1 : decades(1e-3, 1e3);
    result.height = plain_units ? 1 : decades(1e-4, 1e4);
    result.duration = plain_units ? 1 : decades(1e-4, 1e6);
    result.offset = plain_units || chance(0.6) ? 0 : result.height * decades(0.1, 300);
    result.start = plain_units || chance(0.7) ? 0 : result.duration * decades(0.1, 100);
    for (const auto& [name, value] : {std::pair{"u0", result.offset},
                                      {"A", result.height},
                                      {"L", length},
                                      {"t0", result.start},
                                      {"D", result.duration}})
      result.settings.push_back(format("parameters.{}={}", name, value));
    for (const char* definition :
         {"parameters.v='(u - u0)/A'", "parameters.p='x/L'", "parameters.s='(t - t0)/D'",
          "time.start='t0'", "grid.upper='L'", "title='v p q s'"})
      result.settings.emplace_back(definition);
    set("parameters.q", plain_.dimension == 2 ? "y/L" : "0.5");
  }

  Stated<Curve> diffusion_law() {
    switch (pick(10)) {
      case 7:
        return {"0.1*log(0.01 + max(v, -0.005))",
                Curve([](double v) { return 0.1 * std::log(0.01 + v); })};
      case 0: return {"v^2", Curve([](double v) { return v * v; })};
      case 1: return {"v^3", Curve([](double v) { return v * v * v; })};
      case 2: return {"v^5", Curve([](double v) { return v * v * v * v * v; })};
      case 3: return {"v^1.5", Curve([](double v) { return v * std::sqrt(v); })};
      case 4:
        return {"min(v, 0.3) + max(v - 0.6, 0)",
                Curve([](double v) { return std::min(v, 0.3) + std::max(v - 0.6, 0.0); })};
      case 5: return {"max(v - 0.25, 0)", Curve([](double v) { return std::max(v - 0.25, 0.0); })};
      case 6: return {"v/(0.5 + abs(v))", Curve([](double v) { return v / (0.5 + v); })};
      default: return {"v", Curve([](double v) { return v; })};
    }
  }

  void draw_diffusion() {
    if (chance(0.12)) return;
    const double size = decades(1e-5, 1);
    Stated<Curve> law = diffusion_law();
    std::string key = "equation.g";
    std::string unit = "A*L^2/D";
    if (chance(0.15)) {
      law = {"1 - 1/(1 + v)^2", Curve([](double v) { return v * v / (1 + v); })};
      key = "equation.diffusivity";
      unit = "L^2/D";
    }
    plain_.g = law.plain;
    plain_.g_factor = {size, plain_.dimension == 2 && chance(0.3) ? size * decades(0.01, 1) : size};
    result.diffusion_law = key == "equation.g" ? law.text : "v^2 / (1 + v)";
    const auto along = [&](int d) {
      return format("'{}*{}*({})'", plain_.g_factor[d], unit, law.text);
    };
    const bool same = plain_.g_factor[0] == plain_.g_factor[1];
    result.settings.push_back(key + "=" +
                              (same ? along(0) : "[" + along(0) + ", " + along(1) + "]"));
  }

  Stated<Curve> carried_law() {
    switch (pick(7)) {
      case 0: return {"v^2/2", Curve([](double v) { return v * v / 2; })};
      case 1:
        plain_.turning_point = 1;
        return {"v^2/(v^2 + (1 - v)^2)",
                Curve([](double v) { return v * v / (v * v + (1 - v) * (1 - v)); })};
      case 2:
        plain_.turning_point = 0.5;
        return {"v*(1 - v)", Curve([](double v) { return v * (1 - v); })};
      case 3: return {"v^1.5", Curve([](double v) { return v * std::sqrt(v); })};
      default: return {"v", Curve([](double v) { return v; })};
    }
  }

  Stated<Shape> velocity_field(int d) {
    const double c = decades(0.03, 3) * (chance(0.5) ? 1 : -1);
    const char* along = d == 0 ? "p" : "q";
    const auto field = [=](auto profile) -> Shape {
      return [=](double x, double y) { return c * profile(d == 0 ? x : y); };
    };
    if (plain_.dimension == 2 && chance(0.3)) {
      sheared_[d] = true;
      return {format("{}*cos(pi*{})", c, d == 0 ? "q" : "p"),
              [=](double x, double y) { return c * std::cos(M_PI * (d == 0 ? y : x)); }};
    }
    // With a turning point, a jump or a change of sign admits several solutions.
    switch (plain_.turning_point > 0 ? 2 + pick(4) : pick(6)) {
      case 0:
        periodic_flux_[d] = false;
        return {format("{}*(0.5 - {})", c, along), field([](double a) { return 0.5 - a; })};
      case 1: {
        const double slow = decades(0.1, 0.8);
        return {format("{}*if(0.35 < {} < 0.7, {}, 1)", c, along, slow),
                field([=](double a) { return 0.35 < a && a < 0.7 ? slow : 1; })};
      }
      case 2:
        return {format("{}*(1 + 0.5*sin(2*pi*{}))", c, along),
                field([](double a) { return 1 + 0.5 * std::sin(2 * M_PI * a); })};
      default: return {format("{}", c), field([](double) { return 1.0; })};
    }
  }

  void draw_convection() {
    if (chance(0.5)) return;
    const Stated<Curve> law = carried_law();
    plain_.carried = law.plain;
    std::string pace = "1";
    if (chance(0.2)) {
      const double turns = decades(1, 30);
      pace = format("cos({}*s)", turns);
      plain_.pace = [=](double a, double b) { return std::cos(turns * (a + b) / 2); };
      keep_pace_with(turns / 5);
    }
    std::vector<std::string> fluxes;
    for (int d = 0; d < plain_.dimension; ++d) {
      const Stated<Shape> velocity = velocity_field(d);
      plain_.velocity[d] = velocity.plain;
      fluxes.push_back(format("'A*L/D*{}*{}*({})'", velocity.text, pace, law.text));
    }
    result.settings.push_back(format("equation.flux=[{}]", fmt::join(fluxes, ", ")));
  }

  // Between 0 and 1.
  Stated<Shape> shape(bool may_vanish) {
    const double c = decades(0.2, 0.8);
    const double w = decades(0.06, 0.3);
    const bool flat = plain_.dimension == 1;
    const auto r2 = [=](double x, double y) {
      return ((x - c) * (x - c) + (flat ? 0 : (y - 0.5) * (y - 0.5))) / (w * w);
    };
    const std::string r2_text = format("((p - {})^2 + (q - 0.5)^2)/{}^2", c, w);
    switch (pick(may_vanish ? 9 : 7)) {
      case 0: return {format("{}", c), [=](double, double) { return c; }};
      case 1: return {r2_text + " < 1", [=](double x, double y) { return r2(x, y) < 1 ? 1 : 0; }};
      case 2:
        return {"exp(-" + r2_text + ")", [=](double x, double y) { return std::exp(-r2(x, y)); }};
      case 3:
        return {"max(1 - " + r2_text + ", 0)",
                [=](double x, double y) { return std::max(1 - r2(x, y), 0.0); }};
      case 4: return {format("p < {}", w), [=](double x, double) { return x < w ? 1 : 0; }};
      case 5:
        return {"0.5 + 0.4*sin(2*pi*p)",
                [](double x, double) { return 0.5 + 0.4 * std::sin(2 * M_PI * x); }};
      case 6:
        return {"0.95*exp(-" + r2_text + ") + 0.05*(0.8 < p < 0.95)", [=](double x, double y) {
                  return 0.95 * std::exp(-r2(x, y)) + (0.8 < x && x < 0.95 ? 0.05 : 0);
                }};
      default: return {"0", [](double, double) { return 0.0; }};
    }
  }

  // Between 0 and 1. `share` receives about its mean over the run.
  Stated<Rhythm> rhythm(double narrowest, double& share) {
    const double at = decades(0.05, 0.9);
    const double w = decades(narrowest, 0.1);
    share = w;
    switch (pick(5)) {
      case 0:
        return {format("({0} < s < {0} + {1})", at, w),
                [=](double a, double b) { return overlap(a, b, at, at + w) / (b - a); }};
      case 1:
        return {format("exp(-((s - {})/{})^2)", at, w), [=](double a, double b) {
                  return w * std::sqrt(M_PI) / 2 *
                         (std::erf((b - at) / w) - std::erf((a - at) / w)) / (b - a);
                }};
      case 2: {
        const double turns = decades(2, 60);
        share = decades(std::min(turns * narrowest, 0.3), 0.5);
        share = std::max(share, 1e-4);
        const auto total = [turns, on = share](double t) {
          const double phase = turns * t + on / 2;
          return (std::floor(phase) * on + std::min(phase - std::floor(phase), on)) / turns;
        };
        return {format("(cos(2*pi*{}*s) > cos(pi*{}))", turns, share),
                [=](double a, double b) { return (total(b) - total(a)) / (b - a); }};
      }
      case 3: {
        const double rate = decades(3, 400);
        share = 0.5;
        keep_pace_with(rate / 10);
        return {format("sin({}*s/2)^2", rate),
                [=](double a, double b) { return (1 - std::cos(rate * (a + b) / 2)) / 2; }};
      }
      default: share = 1; return {"1", [](double, double) { return 1.0; }};
    }
  }

  // Vanishes at v = 0, or needs the bounds to stop it there.
  Stated<Curve> sink(double k) {
    const auto stated = [k](const char* text, auto f) -> Stated<Curve> {
      return {format("{}*{}", k, text), Curve([=](double v) { return k * f(v); })};
    };
    switch (pick(7)) {
      case 0: return stated("sqrt(v)", [](double v) { return std::sqrt(v); });
      case 1: return stated("max(v, 0)^0.25", [](double v) { return std::sqrt(std::sqrt(v)); });
      case 2: return stated("(v > 0)", [](double) { return 1.0; });
      case 3: return stated("v/(1e-3 + v)", [](double v) { return v / (1e-3 + v); });
      case 4: needs_bounds_ = true; return stated("1", [](double) { return 1.0; });
      case 5: return stated("v*abs(v)", [](double v) { return v * v; });
      default: return stated("v", [](double v) { return v; });
    }
  }

  Stated<Curve> reaction_law() {
    const double k = decades(0.3, 80);
    keep_pace_with(k);
    const auto stated = [k](const char* text, auto f) -> Stated<Curve> {
      return {format("{}*{}", k, text), Curve([=](double v) { return k * f(v); })};
    };
    switch (pick(11)) {
      case 0:
      case 1: return stated("v*(1 - v)", [](double v) { return v * (1 - v); });
      case 2: return stated("(v - v^3)", [](double v) { return v - v * v * v; });
      case 3:
        return stated("4*v*(1 - v)*(v - 0.3)",
                      [](double v) { return 4 * v * (1 - v) * (v - 0.3); });
      case 4: return stated("v^2*(1 - v)", [](double v) { return v * v * (1 - v); });
      case 5: return stated("0.1*(v < 0.7)", [](double v) { return v < 0.7 ? 0.1 : 0; });
      default: {
        const Stated<Curve> loss = sink(k / 5);
        return {"-" + loss.text, Curve([at = loss.plain.at](double v) { return -at(v); })};
      }
    }
  }

  // It crosses the box once, or swings to and fro.
  std::string moving_source() {
    const double w = decades(0.05, 0.2);
    const double speed = decades(1, 100);
    const double at = decades(0.1, 0.9);
    const bool swings = chance(0.4);
    const double size = decades(0.1, 1) / w * (swings ? 1 : speed);
    keep_pace_with(0.1 * speed / w);
    plain_.moving = [=](double x, double t) {
      const double centre = 0.5 + (swings ? 0.4 * std::sin(speed * t) : speed * (t - at));
      return size * std::max(1 - (x - centre) * (x - centre) / (w * w), 0.0);
    };
    const std::string centre =
        swings ? format("0.4*sin({}*s)", speed) : format("{}*(s - {})", speed, at);
    return format("{}*max(1 - ((p - 0.5 - {})/{})^2, 0)", size, centre, w);
  }

  void draw_source() {
    std::vector<std::string> terms;
    if (chance(0.6)) {
      const Stated<Curve> law = reaction_law();
      const bool local = chance(0.25);
      plain_.reaction = law.plain;
      plain_.where = [=](double x, double) { return !local || (0.3 < x && x < 0.55) ? 1 : 0; };
      terms.push_back(format("({})*{}", law.text, local ? "(0.3 < p < 0.55)" : "1"));
    }
    if (chance(0.35)) {
      double share = 0;
      const Stated<Rhythm> when = rhythm(1e-7, share);
      const Stated<Shape> where = shape(false);
      const double size = decades(0.1 / share, 1 / share);
      plain_.forcing = when.plain;
      plain_.forced = [=](double x, double y) { return size * where.plain(x, y); };
      terms.push_back(format("{}*{}*({})", size, when.text, where.text));
    }
    if (chance(0.12)) terms.push_back(moving_source());
    if (!terms.empty()) set("equation.source", format("A/D*({})", fmt::join(terms, " + ")));
  }

  void draw_dirichlet(const std::string& key, PlainSide& wall) {
    double share = 0;
    const double size = chance(0.3) ? 0 : (chance(0.5) ? 1 : decades(0.1, 1));
    Stated<Rhythm> value{"1", [](double, double) { return 1.0; }};
    if (chance(0.3)) {
      value = rhythm(0.005, share);
      keep_pace_with(50);
    }
    wall.type = PlainSide::Type::dirichlet;
    wall.value = [=](double a, double b) { return size * value.plain(a, b); };
    result.settings.push_back(
        format("{}={{type='dirichlet', value='u0 + A*{}*{}'}}", key, size, value.text));
  }

  void draw_inflow(const std::string& key, PlainSide& wall) {
    std::string text = "0";
    if (chance(0.6)) {
      double share = 0;
      const Stated<Rhythm> when = rhythm(1e-3, share);
      const double size = decades(0.02 / share, 0.3 / share);
      wall.value = [=](double a, double b) { return size * when.plain(a, b); };
      text = format("{}*{}", size, when.text);
    }
    if (text == "0" || chance(0.3)) {
      const double k = decades(0.02, 1);
      const Stated<Curve> loss = sink(k);
      wall.loss = loss.plain;
      text += " - " + loss.text;
      keep_pace_with(0.1 * k * result.cells);
    }
    result.settings.push_back(format("{}={{type='flux', value='A*L/D*({})'}}", key, text));
  }

  void draw_sides(int d) {
    const std::string axis = d == 0 ? "boundary.x" : "boundary.y";
    if (periodic_flux_[d] && chance(0.2)) {
      plain_.sides[d][0].type = plain_.sides[d][1].type = PlainSide::Type::periodic;
      return result.settings.push_back(axis + "='periodic'");
    }
    for (int side = 0; side < 2; ++side) {
      PlainSide& wall = plain_.sides[d][side];
      const std::string key = axis + (side == 0 ? "_lower" : "_upper");
      // An outflow side that the flow enters by has no data, and so no one right answer. Nor has a
      // prescribed flux that a turning point keeps from entering.
      const bool leaves = plain_.carried && !plain_.pace && !sheared_[d] &&
                          plain_.turning_point == 0 &&
                          plain_.velocity[d](side, side) * (2 * side - 1) > 0;
      const int kind = plain_.turning_point > 0 ? 0 : pick(3);
      if (leaves && chance(0.5)) {
        wall.type = PlainSide::Type::outflow;
        result.settings.push_back(key + "='outflow'");
      } else if (kind == 0) {
        draw_dirichlet(key, wall);
      } else if (kind == 1 && plain_.g) {
        draw_inflow(key, wall);
      }
    }
  }

  PlainProblem& plain_ = result.plain;
  std::array<bool, 2> periodic_flux_{true, true};
  std::array<bool, 2> sheared_{};
  bool needs_bounds_ = false;
};

}  // namespace

DrawnProblem draw_problem(unsigned seed) { return Draw(seed).result; }

}  // namespace etdweno::test
