#include "linear/multigrid/block_multigrid.hpp"

#include <algorithm>

#include "linear/tuning.hpp"

namespace etdweno::detail {

// Each field counts by how much of its diagonal is in its faces.
std::array<double, 3> BlockMultigrid::strengths() const {
  const auto size = [&](const double* entries) {
    return measure(finest_.grid.vectors(), from(entries)).absolute_sum;
  };
  std::array<double, 3> all{};
  for (int field = 0; field < finest_.stack.count; ++field) {
    const Star& star = finest_.blocks[field].star;
    std::array<double, 3> own{};
    for (int d = 0; d < finest_.grid.layout.dimension; ++d)
      own[d] = size(star.up[d]) + size(star.down[d]);
    const double diagonal = own[0] + own[1] + own[2] + size(star.mass);
    for (int d = 0; d < 3 && diagonal > 0; ++d) all[d] += own[d] / diagonal;
  }
  return all;
}

void BlockMultigrid::build() {
  const Execution& execution = finest_.grid.execution;
  const Layout& layout = finest_.grid.layout;
  const char* label = "etdweno::blocks::block_multigrid";
  coarsest_.reset();
  levels_.clear();
  levels_.emplace_back().matrix = &finest_;
  for (std::size_t n = 0; n < plan_.size(); ++n) {
    Level& above = levels_.back();
    above.residual = above.matrix->stack.make(label);
    Level& level = levels_.emplace_back();
    level.own = std::make_unique<BlockStar>(execution, layout.coarsened(plan_[n]),
                                            finest_.stack.count, finest_.blocks);
    level.matrix = level.own.get();
    level.b = level.own->stack.make(label);
    level.y = level.own->stack.make(label);
    for (int d = 0; d < layout.dimension; ++d) {
      level.ratio[d] = plan_[n][d] / (n == 0 ? 1 : plan_[n - 1][d]);
      level.slopes[d] = level.own->grid.make_array();
      level.stretch[d] =
          stretches(execution, layout, level.own->grid.layout, d, plan_[n][d], level.ratio[d]);
    }
  }
  coarsest_.emplace(*levels_.back().matrix);
}

Coarsening BlockMultigrid::coarsening_to(std::size_t n) const {
  return {levels_[n - 1].matrix->grid, levels_[n].matrix->grid, levels_[n].ratio};
}

bool BlockMultigrid::factor(const std::vector<double>& units, bool afresh) {
  const Layout& layout = finest_.grid.layout;
  if (layout.dimension > 1 && (afresh || levels_.empty())) {
    std::vector<Factors> plan =
        plan_levels(layout, strengths(), coarsest_unknowns / finest_.stack.count);
    if (plan != plan_) levels_.clear();
    plan_ = std::move(plan);
  }
  if (levels_.empty()) build();
  for (std::size_t n = 1; n < levels_.size(); ++n) {
    BlockStar& fine = *levels_[n - 1].matrix;
    fine.invert_cells();
    const Coarsening grids = coarsening_to(n);
    for (std::size_t k = 0; k < fine.blocks.size(); ++k) {
      const BlockStar::Block& block = fine.blocks[k];
      const Star& coarse = levels_[n].matrix->blocks[k].star;
      grids.add_up(block.star.mass, coarse.mass);
      for (int d = 0; d < layout.dimension && block.has_faces; ++d)
        grids.merge_faces(d, levels_[n].stretch[d].data(), block.star, coarse,
                          block.row == block.column);
    }
  }
  return coarsest_->factor(units);
}

void BlockMultigrid::smooth(Level& level, const double* b, double* y, bool from_zero) {
  for (const double relaxation : block_relaxations) {
    if (!from_zero) level.matrix->multiply(-1, y, b, level.residual.data());
    level.matrix->relax(relaxation, from_zero ? b : level.residual.data(), from_zero ? nullptr : y,
                        y);
    from_zero = false;
  }
}

void BlockMultigrid::solve(const double* b, double* x, std::uint32_t local) {
  const auto right_side = [&](std::size_t n) { return n == 0 ? b : levels_[n].b.data(); };
  const auto solution = [&](std::size_t n) { return n == 0 ? x : levels_[n].y.data(); };
  const auto part = [&](std::size_t n, double* whole, int field) {
    return levels_[n].matrix->stack.part(whole, field);
  };
  const std::size_t last = levels_.size() - 1;
  for (std::size_t n = 0; n < last; ++n) {
    Level& level = levels_[n];
    smooth(level, right_side(n), solution(n), true);
    level.matrix->multiply(-1, solution(n), right_side(n), level.residual.data());
    for (int field = 0; field < finest_.stack.count; ++field)
      coarsening_to(n + 1).add_up(part(n, level.residual.data(), field),
                                  part(n + 1, levels_[n + 1].b.data(), field));
  }
  coarsest_->solve(right_side(last), solution(last));
  for (std::size_t n = last; n > 0; --n) {
    Level& coarse = levels_[n];
    for (int field = 0; field < finest_.stack.count; ++field) {
      if (n == 1 && (local >> static_cast<unsigned>(field) & 1U) != 0) continue;
      coarse.matrix->grid.fill_halos(part(n, solution(n), field));
      coarsening_to(n).interpolate(coarse.matrix->blocks[field].star, part(n, solution(n), field),
                                   coarse.slopes, part(n - 1, solution(n - 1), field));
    }
    smooth(levels_[n - 1], right_side(n - 1), solution(n - 1), false);
  }
}

}  // namespace etdweno::detail
