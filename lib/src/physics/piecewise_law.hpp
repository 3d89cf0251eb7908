// A law of u that is a table of polynomials.
#pragma once

#include <vector>

#include "physics/term.hpp"

namespace etdweno::detail {

// base + s (terms[0] + terms[1] s + ...), with s = (u - anchor) / width. The anchor is the end
// nearer to the dry state, so that small values keep their relative accuracy.
struct Piece {
  static constexpr int term_count = 8;
  double low, high;
  double anchor, inverse_width, base;
  double terms[term_count];
};

// The pieces are in rising order. `derivative` gives the slope.
std::shared_ptr<const Law> make_piecewise_law(const Execution& execution,
                                              const std::vector<Piece>& pieces,
                                              std::shared_ptr<const Law> derivative);

}  // namespace etdweno::detail
