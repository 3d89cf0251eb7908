// The Kirchhoff transform g(u) = integral of a(u) du of a diffusivity a, with which
// div(a grad u) = laplacian g. It is a table of polynomials, bisected until they fit, which closes
// in on any jump of a.
#pragma once

#include <vector>

#include "physics/probe.hpp"
#include "physics/term.hpp"

namespace etdweno::detail {

// How narrow peaks of the integrand are sought: by samples alone, or also by interval arithmetic,
// which misses no peak of a formula.
enum class Peaks { sampled, bounded };

// The result's derivative is the diffusivity itself, and its domain is what the table covers.
Term integrate_diffusivity(const Probe& probe, const Term& diffusivity, Span data,
                           Peaks peaks = Peaks::sampled);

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
