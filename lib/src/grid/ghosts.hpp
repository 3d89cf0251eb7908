// Fills ghost cells: from the next process, from the far end of a periodic line, or by a wall's
// rule. Stencils are stars, so corners are never needed.
#pragma once

#include "grid/neighbour_exchange.hpp"

namespace etdweno::detail {

// At s cells beyond the wall: sign * (the value s cells inside) + constant + linear s + quadratic
// s^2. The arrays run over the side, and may be null.
struct WallRule {
  double sign = 1;
  const double* constant = nullptr;
  const double* linear = nullptr;
  const double* quadratic = nullptr;
};
using WallRules = std::array<WallRule, 2>;

class Ghosts {
 public:
  Ghosts(const Execution& execution, const Layout& layout);

  template <class Real>
  void fill(Real* field, int direction, int depth, const WallRules& rules = {});
  // Fills only the ghosts that copy a cell: those of another process or of a periodic side.
  void fill_halos(double* field, int direction, int depth);
  void fill_all_halos(double* field, int depth);
  // Fills the ghosts of every direction, with mirror images of this sign at every wall.
  void fill_all(double* field, int depth, double sign);

  // While nothing moves near the ends of a direction, only the halos between processes change.
  void set_quiet(int direction, bool quiet) { quiet_[direction] = quiet; }
  bool quiet(int direction) const { return quiet_[direction]; }

 private:
  template <class Real>
  void exchange(Real* field, int direction, int depth);

  const Execution& execution_;
  const Layout& layout_;
  std::array<bool, 3> quiet_{};
  Array outgoing_, incoming_;
  NeighbourExchange neighbours_;
};

}  // namespace etdweno::detail
