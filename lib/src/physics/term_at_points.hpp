// A term together with the points at which the scheme evaluates it: the cells, or one side.
#pragma once

#include "grid/layout.hpp"
#include "physics/term.hpp"
#include "portable/region_store.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

// The k-th term of a Kronecker sequence, k alpha mod 1 with an irrational alpha: it fills [0, 1]
// evenly, and resonates with no period.
inline double scattered(int k, int direction = 0) {
  constexpr std::array<double, 4> irrational{0.6180339887, 0.4142135624, 0.7320508076,
                                             0.2360679775};
  return std::fmod(k * irrational.at(direction), 1.0);
}

struct TermAtPoints {
  static constexpr Index lattice_storage = 2048;

  // All cells.
  TermAtPoints(const Term& of, const Layout& layout, const VectorSpace& cells);
  // The points of one side.
  TermAtPoints(const Term& of, const Layout& layout, const VectorSpace& vectors,
               const Points& on_side, int direction, int side);

  // Fills `store` with at most 1024 evenly spread points, the same on every process.
  Points lattice(RegionStore& store) const;

  const Term* term;
  VectorSpace space;
  Points points;
  std::array<Span, 3> extent;  // no width in the directions that the points do not fill
  std::array<int, 3> counts;   // of points, on all processes
  double gain = 1;             // turns the term into a rate of change of u; zero if it is none
  bool sets_u = false;
  bool fills_side = false;  // the points are all those of one side
};

// True if the term, at time t and with u held at `level`, has a feature that the site's points
// miss or exaggerate. It overwrites `scratch`, which must be finite.
bool has_narrow_feature(const TermAtPoints& site, double t, double level, double* scratch);

}  // namespace etdweno::detail
