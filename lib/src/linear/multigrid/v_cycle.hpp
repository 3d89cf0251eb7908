// The V-cycle of the geometric multigrids, for one field or several. Each process merges the cells
// of its own block in pairs, so any number of cells will do, and a coarse matrix is again made of
// stars, formed from the fine one's entries alone. A derived class supplies the smoother and the
// direct solve on the coarsest grid.
#pragma once

#include <cstdint>
#include <memory>

#include "linear/matrix/block_star.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// Which faces of a cell the Jacobi weight damps. Taking the lesser of two opposite faces leaves out
// a wall, whose huge entry needs no damping. But it also leaves two cells with one strong link
// undamped, and they then swap their errors for ever.
enum class Damped { lesser_faces, all_faces };

// Two sweeps of weighted Jacobi on A y = b, with these weights, from y or from zero.
void sweep_twice(StarGrid& grid, std::array<double, 2> relaxations, Damped damped, const double* b,
                 double* y, bool from_zero, double* work);
// out = b - A y. It fills the halos of y.
void find_residual(StarGrid& grid, const double* b, double* y, double* out);

// A coarse cell is the union of up to two fine ones in each direction.
struct Coarsening {
  const StarGrid& fine;
  const StarGrid& coarse;
  std::array<int, 3> ratio;  // 1 or 2

  // Restriction: the sum over each coarse cell.
  void add_up(const double* on_fine, double* on_coarse) const;
  // Prolongation: adds the coarse field, reconstructed linearly in each cell. That field needs its
  // halos, and `slopes` is room for each direction that is merged.
  void interpolate(const Star& star, const double* on_coarse, const std::array<Array, 3>& slopes,
                   double* on_fine) const;
  // Forms the coarse faces along d. `stretch`, in device memory, holds a number for each: on a
  // wall, the fraction of the coarse cell that its inner fine cell takes, and elsewhere the
  // distance across the face, fine over coarse. If `upwind`, no entry turns negative.
  void merge_faces(int d, const double* stretch, const Star& from, const Star& to,
                   bool upwind) const;
};

class VCycle : Pinned {
 public:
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
