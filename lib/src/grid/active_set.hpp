// Decides which cells a step sweeps: those that have ever moved, and a margin around them.
// A step counts only if the margin's outermost layer stayed still. If not, the margin doubles and
// the step is taken again.
#pragma once

#include "grid/mesh.hpp"

namespace etdweno::detail {

class ActiveSet {
 public:
  explicit ActiveSet(Mesh& mesh)
      : mesh_(mesh), moving_(mesh.layout.global), active_(mesh.layout.global) {}

  // Until this is called, every cell is active. The margin must cover the ghosts' depth.
  void start(const RowExtents& moving, int margin);
  // Whether the step from `before` to `after` stayed inside. Either way the set then grows to fit.
  // Changes below the threshold are undone in the margin. The fluxes at the set's edge thus stay
  // what they were at the start, which a restart can work out again to the last bit.
  bool confirm(const double* before, double* after, double threshold);
  // Counts every cell of the grid that differs between the two as one that has moved.
  void include_changes(const double* before, const double* after);
  // Makes every cell active for good.
  void stop();

  // The fraction of the grid that is active.
  double share() const { return skipping_ ? active_.count() / mesh_.layout.total_cells() : 1; }
  bool skipping() const { return skipping_; }
  bool nothing_moves() const { return skipping_ && moving_.empty(); }
  const RowExtents& moving() const { return moving_; }
  int margin() const { return margin_; }

 private:
  void activate();

  Mesh& mesh_;
  RowExtents moving_, active_;
  int margin_ = 0;
  bool skipping_ = false;
};

}  // namespace etdweno::detail
