// Each process merges the cells of its own block, so any number of cells will do, and a coarse
// matrix is a star again, formed from the fine one's entries alone.
#include <algorithm>

#include "linear/direct/gth_elimination.hpp"
#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/coarse_grids.hpp"
#include "linear/multigrid/multigrid_kernels.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

class Multigrid final : public StarSolver {
 public:
  explicit Multigrid(StarGrid& grid) : finest_(grid), execution_(grid.execution) {}

  bool factor(const Changes& changes) override {
    const std::vector<Factors> plan =
        plan_levels(finest_.layout, changes.strengths, coarsest_cells);
    const bool fresh = levels_.empty() || plan != plan_;
    if (fresh) build(plan);
    for (std::size_t n = 1; n < levels_.size(); ++n) {
      const Coarsening grids = coarsening_to(n);
      grids.add_up(grids.fine.star.mass, grids.coarse.star.mass);
      for (int d = 0; (fresh || changes.faces) && d < finest_.layout.dimension; ++d)
        grids.merge_faces(d, levels_[n].stretch[d].data(), grids.fine.star, grids.coarse.star,
                          true);
    }
    return factor_coarsest();
  }

  const double* solve(const double* b) override {
    const auto right_side = [&](std::size_t n) { return n == 0 ? b : levels_[n].b.data(); };
    for (std::size_t n = 0; n + 1 < levels_.size(); ++n) {
      Level& level = levels_[n];
      smooth(level, right_side(n), true);
      level.grid->fill_halos(level.y.data());
      find_residual(*level.grid, right_side(n), level.y.data(), level.spare.data());
      coarsening_to(n + 1).add_up(level.spare.data(), levels_[n + 1].b.data());
    }
    solve_coarsest(right_side(levels_.size() - 1));
    for (std::size_t n = levels_.size() - 1; n > 0; --n) {
      Level& coarse = levels_[n];
      coarse.grid->fill_halos(coarse.y.data());
      coarsening_to(n).interpolate(coarse.grid->star, coarse.y.data(), coarse.slopes,
                                   levels_[n - 1].y.data());
      smooth(levels_[n - 1], right_side(n - 1), false);
    }
    return levels_[0].y.data();
  }

 private:
  struct Level {
    std::unique_ptr<StarGrid> own;  // null on the finest
    StarGrid* grid = nullptr;
    Factors ratio{1, 1, 1};  // of its cells to those of the level above
    Array b, y, spare;
    std::array<Array, 3> slopes, stretch;
  };

  void build(const std::vector<Factors>& plan) {
    plan_ = plan;
    levels_.clear();
    levels_.emplace_back().grid = &finest_;
    Factors above{1, 1, 1};
    for (const Factors& factors : plan) {
      Level& level = levels_.emplace_back();
      level.own = std::make_unique<StarGrid>(execution_, finest_.layout.coarsened(factors),
                                             finest_.symmetric);
      level.grid = level.own.get();
      level.b = level.grid->make_array();
      for (int d = 0; d < finest_.layout.dimension; ++d) {
        level.ratio[d] = factors[d] / above[d];
        if (level.ratio[d] > 1) level.slopes[d] = level.grid->make_array();
        level.stretch[d] = stretches(execution_, finest_.layout, level.grid->layout, d, factors[d],
                                     level.ratio[d]);
      }
      above = factors;
    }
    for (Level& level : levels_) {
      level.y = level.grid->make_array();
      level.spare = level.grid->make_array();
    }
    coarsest_ = std::make_unique<GthElimination>(execution_.communicator(),
                                                 static_cast<int>(coarsest().total_cells()));
  }

  Coarsening coarsening_to(std::size_t n) const {
    return {*levels_[n - 1].grid, *levels_[n].grid, levels_[n].ratio};
  }

  void smooth(Level& level, const double* b, bool from_zero) const {
    for (const double relaxation : relaxations(finest_.layout.dimension, finest_.symmetric)) {
      if (!from_zero) level.grid->fill_halos(level.y.data());
      relax(*level.grid, relaxation, Damped::lesser_faces, b, from_zero ? nullptr : level.y.data(),
            level.spare.data());
      std::swap(level.y, level.spare);
      from_zero = false;
    }
  }

  const Layout& coarsest() const { return levels_.back().grid->layout; }
  int node(const std::array<int, 3>& index) const {
    return index[0] + coarsest().global[0] * (index[1] + coarsest().global[1] * index[2]);
  }
  // Calls visit(offset in a field, index in the whole grid) for this process's coarsest cells.
  template <class Visit>
  void for_each_coarsest(const Visit& visit) const {
    const Layout& layout = coarsest();
    for (int k = 0; k < layout.cells[2]; ++k) {
      for (int j = 0; j < layout.cells[1]; ++j) {
        for (int i = 0; i < layout.cells[0]; ++i) {
          visit(layout.offset(i, j, k),
                std::array{layout.first[0] + i, layout.first[1] + j, layout.first[2] + k});
        }
      }
    }
  }
  void download(const double* field) {
    on_host_.resize(coarsest().storage);
    copy_to_host(execution_, on_host_.data(), field, on_host_.size() * sizeof(double));
  }

  bool factor_coarsest() {
    const Layout& layout = coarsest();
    const Star& star = levels_.back().grid->star;
    coarsest_->clear();
    download(star.mass);
    for_each_coarsest(
        [&](Index at, auto index) { coarsest_->add_loss(node(index), on_host_[at]); });
    for (int d = 0; d < layout.dimension; ++d) {
      for (const int side : {0, 1}) {
        if (side == 0 || !finest_.symmetric) download(side == 0 ? star.down[d] : star.up[d]);
        for_each_coarsest([&](Index at, auto index) {
          const int from = node(index);
          const double rate = on_host_[at + side * star.step[d]];
          const int beyond = index[d] + 2 * side - 1;
          index[d] = (beyond + layout.global[d]) % layout.global[d];
          if (index[d] != beyond && !layout.periodic[d]) return coarsest_->add_loss(from, rate);
          coarsest_->add_transfer(from, node(index), rate);
        });
      }
    }
    return coarsest_->factor();
  }

  void solve_coarsest(const double* b) {
    download(b);
    values_.assign(coarsest_->size(), 0);
    for_each_coarsest([&](Index at, auto index) { values_[node(index)] = on_host_[at]; });
    coarsest_->solve(values_);
    std::fill(on_host_.begin(), on_host_.end(), 0);
    for_each_coarsest([&](Index at, auto index) { on_host_[at] = values_[node(index)]; });
    levels_.back().y.upload(execution_, on_host_.data(), coarsest().storage);
  }

  StarGrid& finest_;
  const Execution& execution_;
  std::vector<Factors> plan_;
  std::vector<Level> levels_;
  std::unique_ptr<GthElimination> coarsest_;
  std::vector<double> on_host_, values_;
};

}  // namespace

std::unique_ptr<StarSolver> make_multigrid(StarGrid& grid) {
  return std::make_unique<Multigrid>(grid);
}

}  // namespace etdweno::detail
