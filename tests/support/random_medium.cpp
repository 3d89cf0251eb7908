// The formulas are written in v, p, q and s, as in random_problem.cpp.
#include <algorithm>

#include "support/random_problem.hpp"

namespace etdweno::test {
namespace {

class MediumDraw : Dice {
 public:
  MediumDraw(unsigned seed, DrawnProblem& problem) : Dice(~seed), problem_(problem) {
    for (const auto& sides : plain_.sides) {
      for (const PlainSide& side : sides)
        has_outflow_ = has_outflow_ || side.type == PlainSide::Type::outflow;
    }
    const bool wraps = plain_.sides[0][0].type == PlainSide::Type::periodic;
    if (chance(0.45)) draw_storage();
    if (plain_.g) draw_diffusivity();
    if (!wraps && chance(0.3)) draw_radius();
    if (!wraps && chance(0.25)) draw_stretch();
    // A closed or given flux that a turning point keeps from passing has no one right answer.
    if (plain_.turning_point == 0 && chance(plain_.dimension == 2 ? 0.5 : 0.1)) draw_mask();
    if (plain_.dimension == 2 && !wraps && chance(0.3)) draw_part();
    if (problem_.settings.size() == given_) draw_storage();
  }

 private:
  void set(const std::string& key, const std::string& value) {
    problem_.settings.push_back(key + "=" + value);
  }
  // Returns the value that it had, if any.
  std::string remove(const std::string& key) {
    std::vector<std::string>& all = problem_.settings;
    const auto found = std::find_if(all.begin(), all.end(), [&](const std::string& setting) {
      return setting.rfind(key + "=", 0) == 0;
    });
    if (found == all.end()) return {};
    std::string value = found->substr(key.size() + 1);
    all.erase(found);
    --given_;
    return value;
  }

  // Between 1 and `other`.
  std::string draw_layers(Shape& shape, double other) {
    const double from = decades(0.1, 0.6) + 1.234e-5;  // never on a cell's centre
    const double to = from + decades(0.2, 0.5);
    const double tilt = plain_.dimension == 2 && chance(0.5) ? 0.4321 : 0;
    shape = [=](double x, double y) {
      return from < x + tilt * (y - 0.5) && x + tilt * (y - 0.5) < to ? other : 1;
    };
    return fmt::format("if({} < p + {}*(q - 0.5) < {}, {}, 1)", from, tilt, to, other);
  }

  void draw_storage() {
    std::string factor = "1";
    if (chance(0.5)) factor = draw_layers(medium_.capacity, decades(1, 30));
    std::string stored = "v";
    std::string capacity = "1";
    const int kind = pick(5);
    if (kind == 0) {
      const double heat = decades(0.1, 10);
      const double w = decades(1e-4, 0.1);
      stored = fmt::format("v + {}*clamp((v - 0.45)/{}, 0, 1)", heat, w);
      capacity = fmt::format("1 + {}*(0.45 < v < 0.45 + {})", heat / w, w);
      medium_.stored =
          Curve([=](double v) { return v + heat * std::clamp((v - 0.45) / w, 0.0, 1.0); });
      medium_.unstored =
          Curve([=](double s) { return s - heat * std::clamp((s - 0.45) / (w + heat), 0.0, 1.0); });
    } else if (kind == 1) {  // as in sorption
      stored = "v + sqrt(v)";
      capacity.clear();
      medium_.stored = Curve([](double v) { return v + std::sqrt(v); });
      medium_.unstored =
          Curve([](double s) { return std::pow(s / (0.5 + std::sqrt(0.25 + s)), 2); });
    } else if (kind == 2) {  // all but saturated from 0.65 on
      stored = "v + 30*min(v, 0.65)";
      capacity = "1 + 30*(v < 0.65)";
      medium_.stored = Curve([](double v) { return v + 30 * std::min(v, 0.65); });
      medium_.unstored = Curve([](double s) { return std::max(s / 31, s - 30 * 0.65); });
    }
    if (!capacity.empty() && chance(0.5))
      return set("equation.capacity", fmt::format("'{}*({})'", factor, capacity));
    set("equation.storage", fmt::format("'A*{}*({})'", factor, stored));
  }

  std::string draw_bed() {
    const int power = pick(3) + 1;
    const double height = decades(0.05, 2);
    medium_.mobility =
        Curve([=](double v) { return power == 1 ? v : v * v * (power == 3 ? v : 1); });
    medium_.mobility_power = power;
    medium_.bed = [=](double x, double) { return height * std::cos(2 * M_PI * x); };
    set("equation.potential", fmt::format("'u + A*{}*cos(2*pi*p)'", height));
    medium_.thins = plain_.dimension == 1 && chance(0.4);
    return fmt::format("v^{}{}", power,
                       medium_.thins ? "*(1 + 1/(1 + (grad_norm(potential)*L/A)^2))" : "");
  }

  void draw_diffusivity() {
    std::string factor = "L^2/D";
    if (chance(0.5)) factor += "*" + draw_layers(medium_.layers, decades(1e-4, 1));
    if (chance(0.3)) {
      medium_.smooth = [](double x, double) { return 0.6 + 0.4 * std::cos(2 * M_PI * x); };
      factor += "*(0.6 + 0.4*cos(2*pi*p))";
    }
    if (chance(0.15)) {
      const double turns = decades(1, 30);
      medium_.pace = [=](double a, double b) { return 1 + 0.5 * std::sin(turns * (a + b) / 2); };
      factor += fmt::format("*(1 + 0.5*sin({}*s))", turns);
    }
    remove("equation.g");
    remove("equation.diffusivity");
    const std::string& law = problem_.diffusion_law;
    const bool power = law.size() >= 3 && law.size() <= 5 && law[1] == '^';
    if (!has_outflow_ && chance(0.3)) {
      factor += "*" + draw_bed();
    } else if (power && chance(0.7)) {
      // The second form hides that it is a product.
      factor +=
          fmt::format("*{0}*{1}^({0} - 1)", law.substr(2), chance(0.5) ? "v" : "(v + 1e-300*p)");
    } else {
      set("equation.potential", "'A*(" + law + ")'");
    }
    const auto along = [&](int d) { return fmt::format("'{}*{}'", plain_.g_factor[d], factor); };
    set("equation.diffusivity", plain_.g_factor[0] == plain_.g_factor[1]
                                    ? along(0)
                                    : "[" + along(0) + ", " + along(1) + "]");
  }

  void draw_radius() {
    medium_.radial_power = plain_.dimension == 2 ? 1 : pick(2) + 1;
    const PlainSide& axis = plain_.sides[0][0];
    const bool closed = axis.type == PlainSide::Type::flux && !axis.value && !axis.loss;
    medium_.inner_radius = closed && !plain_.carried && !medium_.bed ? 0 : decades(0.1, 2);
    set("grid.geometry", medium_.radial_power == 1 ? "cylindrical" : "spherical");
    remove("parameters.p");
    remove("grid.upper");
    set("parameters.p", fmt::format("'x/L - {}'", medium_.inner_radius));
    const bool flat = plain_.dimension == 1;
    set("grid.lower", fmt::format("['L*{}'{}]", medium_.inner_radius, flat ? "" : ", 0"));
    set("grid.upper", fmt::format("['L*(1 + {})'{}]", medium_.inner_radius, flat ? "" : ", 'L'"));
  }

  void draw_stretch() {
    medium_.stretch = decades(0.1, 0.6) * (chance(0.5) ? 1 : -1);
    const std::string text = fmt::format("'s + {}*s*(1 - s)'", medium_.stretch);
    set("grid.stretch", plain_.dimension == 1 ? text : "[" + text + ", 's']");
  }

  std::string draw_dirichlet(PlainSide& side) {
    const double value = chance(0.4) ? 0 : decades(0.1, 1);
    side = {PlainSide::Type::dirichlet, [=](double, double) { return value; }, {}};
    return fmt::format("type='dirichlet', value='u0 + A*{}'", value);
  }

  void draw_mask() {
    const double c = decades(0.3, 0.7) + 1.234e-5;
    const double r = decades(0.12, 0.28);
    medium_.inside = [=](double x, double y) { return std::hypot(x - c, y - 0.5) > r ? 1 : 0; };
    set("grid.inside", fmt::format("'(p - {})^2 + (q - 0.5)^2 > {}^2'", c, r));
    if (chance(0.6)) set("boundary.rim", "{" + draw_dirichlet(medium_.rim) + "}");
  }

  void draw_part() {
    if (medium_.radial_power > 0 && medium_.inner_radius == 0) return;
    const double end = decades(0.2, 0.7) + 1.234e-5;
    medium_.part = [=](double, double y) { return y < end ? 1 : 0; };
    const std::string rest = remove("boundary.x_lower");
    set("boundary.x_lower",
        fmt::format("[{{{}, where='q < {}'}}{}]", draw_dirichlet(medium_.on_part), end,
                    rest.empty() ? "" : ", " + rest));
  }

  DrawnProblem& problem_;
  PlainProblem& plain_ = problem_.plain;
  PlainMedium& medium_ = plain_.medium;
  std::size_t given_ = problem_.settings.size();
  bool has_outflow_ = false;
};

}  // namespace

DrawnProblem draw_problem_in_medium(unsigned seed) {
  DrawnProblem problem = draw_problem(seed);
  MediumDraw{seed, problem};
  return problem;
}

}  // namespace etdweno::test
