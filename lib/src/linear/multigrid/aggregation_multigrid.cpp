// The algebraic multigrid by aggregation, as a W-cycle. The finest level is the star matrix itself.
// A slot is a ghost value from another process. On every level each belongs to one fine face, so
// all levels exchange their slots through the finest grid's halos.
#include <deque>
#include <etdweno/error.hpp>
#include <limits>
#include <numeric>

#include "linear/direct/gth_elimination.hpp"
#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/coarse_level.hpp"
#include "linear/multigrid/v_cycle.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

class AggregationMultigrid final : public StarSolver {
 public:
  explicit AggregationMultigrid(StarGrid& grid)
      : grid_(grid),
        layout_(grid.layout),
        execution_(grid.execution),
        y_(grid.make_array()),
        spare_(grid.make_array()) {
    if (2 * layout_.dimension * layout_.storage >= std::numeric_limits<int>::max())
      throw InputError(
          "the grid is too large for the multigrid's 32-bit indices; use more processes",
          "grid.cells");
  }

  bool factor(const Changes& /*changes*/) override {
    levels_.clear();
    Descent descent{{}, {}, layout_.total_cells(), layout_.total_cells()};
    {
      std::array<std::vector<double>, 7> copies;
      const StarGraph finest = read_star(copies, descent.slot_nodes);
      add_level(finest, descent);
    }
    while (descent.nodes > coarsest_unknowns && add_level(descent.matrix, descent)) {
    }
    levels_.back().twice = false;
    return factor_coarsest(descent.matrix);
  }

  const double* solve(const double* b) override {
    smooth(b, true);
    if (coarsest_->size() > 0) {
      find_residual(grid_, b, y_.data(), spare_.data());
      levels_[0].grid.gather(spare_.data());
      correct(0, y_.data());
    }
    smooth(b, false);
    return y_.data();
  }

 private:
  struct Level {
    CoarseLevel grid;
    Buffer<int> slot_nodes;  // that hold the cell beside each slot
    bool twice;
  };

  // The coarsest grid so far.
  struct Descent {
    MatrixGraph matrix;
    std::vector<int> slot_nodes;
    // Counts of nodes over all processes: of this level, and of the last one that is visited twice.
    double nodes, doubled;
  };

  int slots() const { return static_cast<int>(slot_cells_.size()); }
  double total(int own) const {
    double count = own;
    execution_.communicator().sum(&count, 1);
    return count;
  }

  template <class Matrix>
  Aggregates aggregate(const Matrix& matrix, double nodes) const {
    // Each level may make a thread's chunk a quarter as thick.
    int chunks = layout_.cells[layout_.dimension - 1] / thinnest_chunk;
    for (std::size_t n = 0; n < levels_.size(); ++n) chunks /= 4;
    for (double worst = worst_aggregate;; worst *= worst < 1e3 ? 2 : HUGE_VAL) {
      Aggregates aggregates = find_aggregates(execution_, matrix, worst, chunks);
      if (total(aggregates.count()) <= least_shrinking * nodes || std::isinf(worst))
        return aggregates;
    }
  }

  // False if no nodes can be joined.
  template <class Matrix>
  bool add_level(const Matrix& finer, Descent& descent) {
    const Aggregates aggregates = aggregate(finer, descent.nodes);
    const double nodes = total(aggregates.count());
    if (nodes == descent.nodes && !levels_.empty()) return false;
    descent.matrix = add_up(execution_, finer, aggregates);
    descent.nodes = nodes;
    const bool twice = nodes <= fraction_for_two_visits * descent.doubled &&
                       nodes >= std::min(fewest_for_two_visits,
                                         least_fraction_for_two_visits * layout_.total_cells());
    if (twice) descent.doubled = nodes;
    CoarseLevel grid(execution_, descent.matrix, aggregates,
                     levels_.empty() ? nullptr : &levels_.back().grid, slots());
    std::vector<int> places;
    for (int& node : descent.slot_nodes) {
      node = node < 0 ? node : aggregates.owners[node];
      places.push_back(node < 0 ? node : grid.place(node));
    }
    levels_.push_back(
        {std::move(grid), uploaded(execution_, "etdweno::linear::slots", places), twice});
    return true;
  }

  // In place where the host can read it.
  double* on_host(double* field, std::vector<double>& copy) const {
    if (!execution_.device_shape()) return field;
    copy.resize(layout_.storage);
    copy_to_host(execution_, copy.data(), field, copy.size() * sizeof(double));
    return copy.data();
  }

  StarGraph read_star(std::array<std::vector<double>, 7>& copies, std::vector<int>& slot_nodes) {
    StarGraph matrix{grid_.star, layout_.dimension, std::vector<int>(layout_.storage, -1)};
    Star& star = matrix.star;
    star.mass = on_host(star.mass, copies[6]);
    for (int d = 0; d < layout_.dimension; ++d) {
      star.up[d] = on_host(star.up[d], copies[d]);
      star.down[d] = grid_.symmetric ? star.up[d] : on_host(star.down[d], copies[3 + d]);
    }
    std::vector<int> ghosts;
    for (int d = 0; d < layout_.dimension; ++d) {
      const Lines lines = layout_.lines(d);
      for (int number = 0; number < lines.count(); ++number) {
        const Index first = lines.origin + number % lines.count_a * lines.stride_a +
                            number / lines.count_a * lines.stride_b;
        const auto cell = [&](int side, int depth) {
          return static_cast<int>(first +
                                  lines.step * (side == 0 ? depth : lines.length - 1 - depth));
        };
        if (d == 0) std::iota(&matrix.ends[cell(0, 0)], &matrix.ends[cell(1, -1)], cell(0, 0));
        for (int side = 0; side < 2; ++side) {
          if (layout_.at_wall(d, side)) continue;
          matrix.ends[cell(side, -1)] = layout_.split(d)
                                            ? matrix.nodes() + static_cast<int>(ghosts.size())
                                            : cell(1 - side, 0);
          if (!layout_.split(d)) continue;
          slot_nodes.push_back(cell(side, 0));
          ghosts.push_back(cell(side, -1));
        }
      }
    }
    slot_cells_ = uploaded(execution_, "etdweno::linear::slots", slot_nodes);
    slot_ghosts_ = uploaded(execution_, "etdweno::linear::slots", ghosts);
    return matrix;
  }

  void fill_slots(const Level& level) {
    if (slots() == 0) return;
    double* y = level.grid.y.data();
    copy_entries(execution_, slots(), y, level.slot_nodes.data(), spare_.data(),
                 slot_cells_.data());
    grid_.fill_halos(spare_.data());
    copy_entries(execution_, slots(), spare_.data(), slot_ghosts_.data(),
                 y + level.grid.place(level.grid.nodes()), nullptr);
  }

  bool factor_coarsest(const MatrixGraph& matrix) {
    const Communicator& communicator = execution_.communicator();
    std::vector<double> counts(communicator.size());
    counts[communicator.rank()] = matrix.nodes();
    communicator.sum(counts.data(), communicator.size());
    first_node_ = 0;
    for (int rank = 0; rank < communicator.rank(); ++rank)
      first_node_ += static_cast<int>(counts[rank]);
    coarsest_ =
        std::make_unique<GthElimination>(communicator, static_cast<int>(total(matrix.nodes())));
    if (coarsest_->size() == 0) return true;
    // An exchange of the nodes' numbers, counted from one, tells which node each slot stands for.
    std::vector<double> numbers(levels_.back().grid.y.size());
    for (int node = 0; node < matrix.nodes(); ++node) numbers[node] = first_node_ + node + 1;
    const Level& last = levels_.back();
    last.grid.y.upload(execution_, numbers.data(), matrix.nodes());
    fill_slots(last);
    last.grid.y.download(execution_, numbers.data(), last.grid.y.size());
    for (int node = 0; node < matrix.nodes(); ++node) {
      const int from = first_node_ + last.grid.place(node);
      coarsest_->add_loss(from, matrix.mass(node));
      for (int k = matrix.starts[node]; k < matrix.starts[node + 1]; ++k) {
        const MatrixGraph::Link& link = matrix.links[k];
        const int to = static_cast<int>(numbers[last.grid.place(link.to)]) - 1;
        if (to < 0) coarsest_->add_loss(from, link.out);
        if (to >= 0) coarsest_->add_transfer(from, to, link.out);
      }
    }
    return coarsest_->factor();
  }

  void solve_coarsest(const CoarseLevel& level) {
    values_.assign(coarsest_->size(), 0);
    level.b.download(execution_, values_.data() + first_node_, level.nodes());
    coarsest_->solve(values_);
    level.y.upload(execution_, values_.data() + first_node_, level.nodes());
  }

  void smooth(const double* b, bool from_zero) {
    sweep_twice(grid_, relaxations(layout_.dimension, false), Damped::all_faces, b, y_.data(),
                from_zero, spare_.data());
  }

  // NOLINTBEGIN(misc-no-recursion): each grid is smaller than the last.
  void cycle_from(std::size_t n, bool again) {
    Level& level = levels_[n];
    if (n + 1 == levels_.size()) return solve_coarsest(level.grid);
    fill_slots(level);
    levels_[n + 1].grid.gather(level.grid.find_residual());
    correct(n + 1, level.grid.y.data());
    fill_slots(level);
    level.grid.sweep(again);
  }

  void correct(std::size_t n, double* finer) {
    Level& level = levels_[n];
    cycle_from(n, false);
    if (level.twice) {
      fill_slots(level);
      level.grid.start_again();
      cycle_from(n, true);
    }
    level.grid.add_to(finer);
  }
  // NOLINTEND(misc-no-recursion)

  StarGrid& grid_;
  const Layout& layout_;
  const Execution& execution_;
  Array y_, spare_;
  Buffer<int> slot_cells_, slot_ghosts_;
  std::deque<Level> levels_;
  std::unique_ptr<GthElimination> coarsest_;
  int first_node_ = 0;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<StarSolver> make_aggregation_multigrid(StarGrid& grid) {
  return std::make_unique<AggregationMultigrid>(grid);
}

}  // namespace etdweno::detail
