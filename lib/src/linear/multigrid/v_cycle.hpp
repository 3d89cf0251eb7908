// The V-cycle of the geometric multigrids, for one field or several. Each process merges the cells
// of its own block in pairs, so any number of cells will do, and a coarse matrix is again made of
// stars, formed from the fine one's entries alone. A derived class supplies the smoother and the
// direct solve on the coarsest grid.
#pragma once

#include <cstdint>
#include <memory>

#include "linear/matrix/block_star.hpp"
#include "linear/multigrid/multigrid_kernels.hpp"

namespace etdweno::detail {

class VCycle {
 public:
  VCycle(const VCycle&) = delete;
  VCycle& operator=(const VCycle&) = delete;
  virtual ~VCycle() = default;

 protected:
  struct Level {
    StarGrid* grid = nullptr;
    std::vector<BlockStar::Block> blocks{};
    std::unique_ptr<BlockStar> own{};   // holds the grid and the blocks; null on the finest level
    std::array<int, 3> ratio{1, 1, 1};  // of its cells' widths to those of the next finer level
    Array b{}, y{}, work{};
    std::array<Array, 3> slopes{}, stretch{};  // for Coarsening's interpolate and merge_faces
  };

  VCycle(StarGrid& finest, int fields, std::vector<BlockStar::Block> blocks);

  // Chooses the grids, down to one of at most `fewest_cells`, from the size of the faces' entries
  // in each direction. Returns whether they are new.
  bool choose_grids(const std::array<double, 3>& strengths, double fewest_cells);
  // Forms the masses of the coarse matrices, and their faces if asked.
  void coarsen_matrices(bool with_faces);
  // x = about A^-1 b. The fields with a bit in `local` get no coarse-grid correction.
  void cycle(const double* b, double* x, std::uint32_t local);

  // Improves y, or a guess of zero, as a solution of the level's A y = b. It may use level.work.
  virtual void smooth(Level& level, const double* b, double* y, bool from_zero) = 0;
  // level.work = b - A y
  virtual void form_residual(Level& level, const double* b, double* y) = 0;
  virtual void solve_coarsest(const double* b, double* y) = 0;

  std::vector<Level> levels_;  // the finest first

 private:
  Coarsening coarsening_to(std::size_t n) const {
    return {*levels_[n - 1].grid, *levels_[n].grid, levels_[n].ratio};
  }

  int fields_;
  std::vector<std::array<int, 3>> plan_;  // how many of the finest cells each coarse one spans
  bool has_grids_ = false;
};

}  // namespace etdweno::detail
