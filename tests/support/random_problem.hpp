// Problems drawn from families of g, flux, source, boundary, start and bounds. Each is stated
// twice: as settings, in units of its own, and for the plain scheme, in units of one.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <random>
#include <string>

#include "support/plain_scheme.hpp"

namespace etdweno::test {

struct DrawnProblem {
  PlainProblem plain;
  std::vector<std::string> settings;  // all but the cells and the end
  int cells;
  // u = offset + height * (the plain u), and t = start + duration * (the plain t).
  double offset, height, start, duration;
  std::string diffusion_law;  // g, in v
};

DrawnProblem draw_problem(unsigned seed);
// Such a problem, put into a drawn medium and shape.
DrawnProblem draw_problem_in_medium(unsigned seed);

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  double between(double low, double high) {
    return low + (high - low) * (static_cast<double>(random_()) / 4294967296.0);
  }
  // Three digits, so that a failing problem is easy to read.
  double decades(double low, double high) {
    return std::stod(fmt::format("{:.3g}", low * std::pow(high / low, between(0, 1))));
  }
  bool chance(double probability) { return between(0, 1) < probability; }
  int pick(int count) { return static_cast<int>(random_() % count); }

 private:
  std::mt19937 random_;
};

}  // namespace etdweno::test
