#include "linear/multigrid/v_cycle.hpp"

#include <algorithm>
#include <utility>

#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

using Factors = std::array<int, 3>;

// Semi-coarsening: a point smoother smooths the error only along the strongly coupled directions,
// so only those are halved. Halving a direction divides its coupling by four.
std::vector<Factors> plan_levels(const Layout& layout, const std::array<double, 3>& strengths,
                                 double coarsest) {
  std::vector<Factors> plan;
  for (Factors factors{1, 1, 1};; plan.push_back(factors)) {
    double cells = 1;
    std::array<double, 3> left{-1, -1, -1};
    for (int d = 0; d < layout.dimension; ++d) {
      const auto count = static_cast<int>(layout.merged_widths(d, factors[d]).size());
      cells *= count;
      if (count > layout.parts[d]) left[d] = strengths[d] / factors[d] / factors[d];
    }
    const double strongest = *std::max_element(left.begin(), left.end());
    if (cells <= coarsest || strongest < 0) return plan;
    for (int d = 0; d < 3; ++d) factors[d] *= left[d] >= strong_fraction * strongest ? 2 : 1;
  }
}

// The `stretch` of Coarsening::merge_faces, for coarse cells that span `factor` of the finest.
Array stretches(const Execution& execution, const Layout& finest, const Layout& coarse, int d,
                int factor, int ratio) {
  const std::vector<int> widths = finest.merged_widths(d, factor);
  const auto count = static_cast<int>(widths.size());
  const int child = factor / ratio;
  const auto first_child = [&](int width) { return std::min(width, child); };
  const auto last_child = [&](int width) { return width > child ? width - child : width; };
  std::vector<double> all;
  for (int face = coarse.first[d]; face <= coarse.first[d] + coarse.cells[d]; ++face) {
    const int below = widths[(face + count - 1) % count];
    const int above = widths[face % count];
    if (!finest.periodic[d] && face == 0) {
      all.push_back(1 - 1.0 * first_child(above) / above);
    } else if (!finest.periodic[d] && face == count) {
      all.push_back(1 - 1.0 * last_child(below) / below);
    } else {
      all.push_back(1.0 * (last_child(below) + first_child(above)) / (below + above));
    }
  }
  return uploaded(execution, "etdweno::linear::stretch", all);
}

}  // namespace

VCycle::VCycle(StarGrid& finest, int fields, std::vector<BlockStar::Block> blocks)
    : fields_(fields) {
  levels_.push_back({&finest, std::move(blocks)});
}

bool VCycle::choose_grids(const std::array<double, 3>& strengths, double fewest_cells) {
  const StarGrid& finest = *levels_[0].grid;
  const std::vector<Factors> plan = plan_levels(finest.layout, strengths, fewest_cells);
  if (std::exchange(has_grids_, true) && plan == plan_) return false;
  plan_ = plan;
  levels_.resize(1);
  Factors finer{1, 1, 1};
  for (const Factors& factors : plan) {
    const char* label = "etdweno::linear::v_cycle";
    levels_.back().work = {finest.execution, label, fields_ * levels_.back().grid->layout.storage};
    Level& level = levels_.emplace_back();
    level.own = std::make_unique<BlockStar>(finest.execution, finest.layout.coarsened(factors),
                                            fields_, levels_[0].blocks, finest.symmetric);
    level.grid = &level.own->grid;
    level.blocks = level.own->blocks;
    level.b = level.own->stack.make(label);
    level.y = level.own->stack.make(label);
    for (int d = 0; d < finest.layout.dimension; ++d) {
      level.ratio[d] = factors[d] / finer[d];
      if (level.ratio[d] > 1) level.slopes[d] = level.grid->make_array();
      level.stretch[d] = stretches(finest.execution, finest.layout, level.grid->layout, d,
                                   factors[d], level.ratio[d]);
    }
    finer = factors;
  }
  return true;
}

void VCycle::coarsen_matrices(bool with_faces) {
  for (std::size_t n = 1; n < levels_.size(); ++n) {
    const Coarsening grids = coarsening_to(n);
    for (std::size_t k = 0; k < levels_[n].blocks.size(); ++k) {
      const BlockStar::Block& fine = levels_[n - 1].blocks[k];
      const Star& coarse = levels_[n].blocks[k].star;
      grids.add_up(fine.star.mass, coarse.mass);
      for (int d = 0; with_faces && fine.has_faces && d < grids.fine.layout.dimension; ++d)
        grids.merge_faces(d, levels_[n].stretch[d].data(), fine.star, coarse,
                          fine.row == fine.column);
    }
  }
}

void VCycle::cycle(const double* b, double* x, std::uint32_t local) {
  const auto right_side = [&](std::size_t n) { return n == 0 ? b : levels_[n].b.data(); };
  const auto solution = [&](std::size_t n) { return n == 0 ? x : levels_[n].y.data(); };
  const auto start = [&](std::size_t n, int field) {
    return field * levels_[n].grid->layout.storage;
  };
  const std::size_t last = levels_.size() - 1;
  for (std::size_t n = 0; n < last; ++n) {
    smooth(levels_[n], right_side(n), solution(n), true);
    form_residual(levels_[n], right_side(n), solution(n));
    for (int field = 0; field < fields_; ++field)
      coarsening_to(n + 1).add_up(levels_[n].work.data() + start(n, field),
                                  levels_[n + 1].b.data() + start(n + 1, field));
  }
  solve_coarsest(right_side(last), solution(last));
  for (std::size_t n = last; n > 0; --n) {
    const Level& coarse = levels_[n];
    for (int field = 0; field < fields_; ++field) {
      if (n == 1 && (local >> static_cast<unsigned>(field) & 1U) != 0) continue;
      double* correction = solution(n) + start(n, field);
      coarse.grid->fill_halos(correction);
      coarsening_to(n).interpolate(coarse.blocks[field].star, correction, coarse.slopes,
                                   solution(n - 1) + start(n - 1, field));
    }
    smooth(levels_[n - 1], right_side(n - 1), solution(n - 1), false);
  }
}

}  // namespace etdweno::detail
