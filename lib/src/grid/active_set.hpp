// Decides which cells a step sweeps: those that have ever moved, and a margin around them.
// A step counts only if the margin's outermost layer stayed still, so skipping the rest is exact
// to rounding. If not, the margin doubles and the step is taken again.
#pragma once

#include "grid/mesh.hpp"

namespace etdweno::detail {

class ActiveSet {
 public:
  explicit ActiveSet(Mesh& mesh)
      : mesh_(mesh), moving_(mesh.layout.global), active_(mesh.layout.global) {}

  // Until this is called, every cell is active.
  void start(const RowExtents& moving, int margin = initial_margin);
  // Whether the step from `before` to `after` stayed inside. Either way the set then grows to fit.
  // Changes below the threshold are undone in the margin. The fluxes at the set's edge thus stay
  // what they were at the start, which a restart can work out again to the last bit.
  bool confirm(const double* before, double* after, double threshold);

  bool skipping() const { return skipping_; }
  bool nothing_moves() const { return skipping_ && moving_.empty(); }
  const RowExtents& moving() const { return moving_; }
  int margin() const { return margin_; }

 private:
  static constexpr int initial_margin = max_ghosts;
  void activate();

  Mesh& mesh_;
  RowExtents moving_, active_;
  int margin_ = initial_margin;
  bool skipping_ = false;
};

}  // namespace etdweno::detail
