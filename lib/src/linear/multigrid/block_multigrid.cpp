#include "linear/multigrid/block_multigrid.hpp"

#include "linear/tuning.hpp"

namespace etdweno::detail {

// The coupling in each direction: the sum over fields of the fraction of the diagonal that the
// faces of that direction make up.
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

bool BlockMultigrid::factor(const std::vector<double>& units, bool afresh) {
  const bool new_grids = finest_.grid.layout.dimension > 1 && (afresh || !coarsest_) &&
                         choose_grids(strengths(), coarsest_unknowns / finest_.stack.count);
  const Execution& execution = finest_.grid.execution;
  const bool on_device = finest_.grid.layout.dimension == 1 && execution.device_shape() &&
                         execution.communicator().size() == 1;
  if (new_grids || !coarsest_)
    coarsest_ =
        (on_device ? make_block_line_solver : make_banded_solver)(matrix_of(levels_.back()));
  coarsen_matrices(true);
  bool decays = true;
  for (std::size_t n = 0; n + 1 < levels_.size(); ++n)
    decays = (matrix_of(levels_[n]).invert_cells() || n > 0) && decays;
  return coarsest_->factor(units) && decays;
}

void BlockMultigrid::smooth(Level& level, const double* b, double* y, bool from_zero) {
  for (const double relaxation : block_relaxations) {
    if (!from_zero) form_residual(level, b, y);
    matrix_of(level).relax(relaxation, from_zero ? b : level.work.data(), from_zero ? nullptr : y,
                           y);
    from_zero = false;
  }
}

}  // namespace etdweno::detail
