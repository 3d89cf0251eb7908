// The geometric multigrid for several fields. Its smoother is block Jacobi, which solves for all
// fields of a cell at once, and its coarse grids keep every block, so neither a stiff reaction nor
// cross-diffusion slows it. In 1D it is a direct solve.
#pragma once

#include "linear/direct/block_solver.hpp"
#include "linear/multigrid/v_cycle.hpp"

namespace etdweno::detail {

class BlockMultigrid final : VCycle {
 public:
  explicit BlockMultigrid(BlockStar& matrix)
      : VCycle(matrix.grid, matrix.stack.count, matrix.blocks), finest_(matrix) {}

  // After the matrix has been filled; `afresh` plans the grids anew. Returns whether the coarsest
  // has a positive determinant.
  bool factor(const std::vector<double>& units, bool afresh);
  // x = about A^-1 b. The fields with a bit in `local` take nothing from the coarse grids.
  void solve(const double* b, double* x, std::uint32_t local) { cycle(b, x, local); }

 private:
  BlockStar& matrix_of(const Level& level) const { return level.own ? *level.own : finest_; }
  std::array<double, 3> strengths() const;
  void smooth(Level& level, const double* b, double* y, bool from_zero) override;
  void form_residual(Level& level, const double* b, double* y) override {
    matrix_of(level).multiply(-1, y, b, level.work.data());
  }
  void solve_coarsest(const double* b, double* y) override { coarsest_->solve(b, y); }

  BlockStar& finest_;
  std::unique_ptr<BlockSolver> coarsest_;
};

}  // namespace etdweno::detail
