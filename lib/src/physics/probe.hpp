// Samples a term at values of u that the host chooses: for wave speeds, stiffness and domains.
#pragma once

#include <array>
#include <vector>

#include "grid/layout.hpp"
#include "physics/term.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {

class Probe {
 public:
  static constexpr int size = 65;
  using Samples = std::array<double, size>;
  // Terms that depend on position are probed at this many places, which avoid lines of symmetry.
  static constexpr int places = 5;

  Probe(const Execution& run_on, const Layout& layout);

  // How far across the box such a place lies along a direction.
  static double fraction_of(int place, int direction);
  static Samples spread(double from, double to);
  static int places_for(const Term& term) { return term.depends_on().position ? places : 1; }
  Samples values(const Term& term, const Samples& u, double t = 0, int place = 0) const;
  Samples slopes(const Term& term, const Samples& u, double t = 0, int place = 0) const;

  struct Request {
    const Term* term;
    bool slope;
    Samples u;
    double t = 0;
    int place = 0;
    int direction = -1, side = 0;  // if given, the place is moved onto that side of the domain
  };
  // Answers many requests with one wait for the device.
  std::vector<Samples> sample_all(const std::vector<Request>& requests) const;
  // The slopes at each place that the term needs.
  std::vector<Samples> slopes_by_place(const Term& term, const Samples& u, double t) const;

  // As `values`, with the place moved onto one side of the domain.
  Samples values_on_side(const Term& term, const Samples& u, double t, int place, int direction,
                         int side) const;

  const Execution& execution;

 private:
  static constexpr Index pitch = padded(size);
  static constexpr int batch = 16;

  Points points_of(const Request& request) const;

  const Layout& layout_;
  RegionStore line_;
  Array in_, out_;
};

enum class Requirement { finite, rising, non_negative };

// The widest interval around the data on which the term meets the requirement. Throws InputError
// if a term of u alone fails it on the data, other than in an undershoot's worth at either end.
Span find_domain(const Probe& probe, const Term& term, Requirement requirement, Span data,
                 double t);

}  // namespace etdweno::detail
