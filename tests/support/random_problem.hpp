// Problems drawn from families of g, flux, source, boundary, start and bounds. Each is stated
// twice: as settings, in units of its own, and for the plain scheme, in units of one.
#pragma once

#include <string>

#include "support/plain_scheme.hpp"

namespace etdweno::test {

struct DrawnProblem {
  PlainProblem plain;
  std::vector<std::string> settings;  // all but the cells and the end
  int cells;
  // u = offset + height * (the plain u), and t = start + duration * (the plain t).
  double offset, height, start, duration;
};

DrawnProblem draw_problem(unsigned seed);

}  // namespace etdweno::test
