// A V-cycle for several fields. Its sweeps solve for all fields of a cell at once, and its coarse
// grids keep every block, so neither a stiff reaction nor cross-diffusion slows it. In 1D it is
// exact.
#pragma once

#include <deque>
#include <memory>

#include "linear/direct/block_direct.hpp"
#include "linear/multigrid/coarse_grids.hpp"
#include "linear/multigrid/multigrid_kernels.hpp"

namespace etdweno::detail {

class BlockMultigrid {
 public:
  explicit BlockMultigrid(BlockStar& matrix) : finest_(matrix) {}

  // After the matrix has been filled; `afresh` plans the grids anew. Returns whether the coarsest
  // has a positive determinant.
  bool factor(const std::vector<double>& units, bool afresh);
  // x = about A^-1 b. The fields with a bit in `local` take nothing from the coarse grids.
  void solve(const double* b, double* x, std::uint32_t local);

 private:
  struct Level {
    std::unique_ptr<BlockStar> own;  // null on the finest
    BlockStar* matrix = nullptr;
    Factors ratio{1, 1, 1};  // of its cells to those of the level above
    Array b, y, residual;
    std::array<Array, 3> slopes, stretch;
  };

  std::array<double, 3> strengths() const;
  void build();
  Coarsening coarsening_to(std::size_t n) const;
  static void smooth(Level& level, const double* b, double* y, bool from_zero);

  BlockStar& finest_;
  std::vector<Factors> plan_;
  std::deque<Level> levels_;
  std::optional<BlockDirect> coarsest_;
};

}  // namespace etdweno::detail
