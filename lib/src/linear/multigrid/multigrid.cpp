// The geometric multigrid for one field: weighted Jacobi sweeps, and GTH elimination at the bottom.
#include "linear/direct/gth_elimination.hpp"
#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/v_cycle.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

class Multigrid final : public StarSolver, VCycle {
 public:
  explicit Multigrid(StarGrid& grid)
      : VCycle(grid, 1, {{0, 0, true, grid.star}}),
        finest_(grid),
        execution_(grid.execution),
        coarsest_(execution_) {}

  bool factor(const Changes& changes) override {
    if (!solution_) solution_ = finest_.make_array();
    const bool fresh = choose_grids(changes.strengths, coarsest_unknowns);
    coarsen_matrices(fresh || changes.faces);
    return factor_coarsest();
  }

  const double* solve(const double* b) override {
    cycle(b, solution_.data(), 0);
    return solution_.data();
  }

 private:
  void smooth(Level& level, const double* b, double* y, bool from_zero) override {
    sweep_twice(*level.grid, relaxations(finest_.layout.dimension, finest_.symmetric),
                Damped::lesser_faces, b, y, from_zero, level.work.data());
  }
  void form_residual(Level& level, const double* b, double* y) override {
    find_residual(*level.grid, b, y, level.work.data());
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
    std::vector<int> places(static_cast<std::size_t>(layout.total_cells()), -1);
    for_each_coarsest([&](Index at, auto index) { places[node(index)] = static_cast<int>(at); });
    coarsest_.start(std::move(places));
    download(star.mass);
    for_each_coarsest([&](Index at, auto index) { coarsest_.add_loss(node(index), on_host_[at]); });
    for (int d = 0; d < layout.dimension; ++d) {
      for (const int side : {0, 1}) {
        if (side == 0 || !finest_.symmetric) download(side == 0 ? star.down[d] : star.up[d]);
        for_each_coarsest([&](Index at, auto index) {
          const int from = node(index);
          const double rate = on_host_[at + side * star.step[d]];
          const int beyond = index[d] + 2 * side - 1;
          index[d] = (beyond + layout.global[d]) % layout.global[d];
          if (index[d] != beyond && !layout.periodic[d]) return coarsest_.add_loss(from, rate);
          coarsest_.add_transfer(from, node(index), rate);
        });
      }
    }
    return coarsest_.factor();
  }

  void solve_coarsest(const double* b, double* y) override { coarsest_.solve(b, y); }

  StarGrid& finest_;
  const Execution& execution_;
  Array solution_;
  GthElimination coarsest_;
  std::vector<double> on_host_;
};

}  // namespace

std::unique_ptr<StarSolver> make_multigrid(StarGrid& grid) {
  return std::make_unique<Multigrid>(grid);
}

}  // namespace etdweno::detail
