// Presents a star matrix as the finest level of the multigrid by aggregation.
#pragma once

#include "linear/multigrid/level_matrix.hpp"

namespace etdweno::detail {

// The nodes whose values go to the neighbouring processes, and the slots that come back.
struct LevelHalo {
  BySide sent{}, received{};
  const int* senders = nullptr;  // in device memory, side after side

  int sender_count() const;
  int slot_count() const;
};

class FinestLevel {
 public:
  explicit FinestLevel(const StarGrid& grid);

  const FinestMatrix& matrix() const { return matrix_; }
  const LevelHalo& halo() const { return halo_; }

 private:
  Buffer<int> ends_, senders_;
  Buffer<unsigned> codes_;
  FinestMatrix matrix_;
  LevelHalo halo_;
};

}  // namespace etdweno::detail
