// Drawn systems of two to four fields. Each is stated twice: as a case, with each field in units of
// its own, and for a plain upwind scheme with explicit steps, which shares no code with the
// library.
#pragma once

#include "support/random_problem.hpp"

namespace etdweno::test {

using Amounts = std::array<double, 4>;

// capacity u_t + div(u (velocity + drift grad w / (1 + u))) = div(diffusivity grad potential) +
// source, where w is the partner, and the velocity is along x.
struct PlainField {
  double capacity = 1;  // zero only in 1D, with a linear diffusion and a source of w - u
  Shape initial;
  int partner = 0;
  double velocity = 0, drift = 0;
  double scale = 0;  // of the diffusivity
  enum class Diffusion { linear, porous, by_partner, crowded } diffusion = Diffusion::linear;
  enum class Side { closed, held, leaky } left = Side::closed;
  double on_left = 0;  // the value, or what the side relaxes to
};

struct PlainReaction {
  std::function<double(const Amounts&)> rate;
  double stiffness;
  Amounts shares;
};

struct DrawnSystem {
  int dimension, cells;
  bool periodic;
  std::vector<PlainField> fields;
  std::vector<PlainReaction> reactions;
  Amounts units;
  std::string text;  // the case, on the unit square until t = 1
};

DrawnSystem draw_system(unsigned seed);

// On `refinement` times as many cells, averaged back.
std::vector<Row> solve_plainly(const DrawnSystem& system, int refinement);

}  // namespace etdweno::test
