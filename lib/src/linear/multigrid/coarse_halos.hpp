// What the processes exchange on the coarse levels of the multigrid by aggregation: one value for
// each aggregate that touches a neighbour's block.
#pragma once

#include "linear/multigrid/finest_level.hpp"
#include "portable/arena.hpp"

namespace etdweno::detail {

class CoarseHalos {
 public:
  CoarseHalos(const StarGrid& grid, const LevelHalo& finest);

  // The halo of the aggregates of a level, whose own halo is `finer`. All processes call these in
  // turn. The first takes the leaders of its `rows` nodes, and continues that array with a number
  // for each slot's aggregate. The second takes the same array once it holds the owners, and puts
  // the slots of the coarse level in.
  void find_aggregates(const LevelHalo& finer, int rows, int* leaders);
  LevelHalo number_slots(const CoarseLevel& level, Arena& arena);

  // Fills the slots of y, which follow its `rows` entries.
  void fill_slots(const LevelHalo& halo, int rows, double* y);

 private:
  void upload_slots(int first_slot, int* out) const;

  const Execution& execution_;
  NeighbourExchange neighbours_;
  Array outgoing_;
  Buffer<int> gathered_;
  LevelHalo found_;
  std::vector<int> sending_leaders_;
  std::vector<int> slots_;  // the coarse one of each finer slot
};

}  // namespace etdweno::detail
