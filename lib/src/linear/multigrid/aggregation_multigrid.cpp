// The algebraic multigrid by aggregation. The finest level is the star matrix itself. All levels
// are set up in kernels, and the host learns only their sizes and the coarsest matrix.
#include <etdweno/error.hpp>
#include <limits>
#include <numeric>

#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/galerkin.hpp"
#include "linear/multigrid/v_cycle.hpp"
#include "linear/multigrid/w_cycle.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* levels_label = "etdweno::linear::coarse";

const StarGrid& within_32_bits(const StarGrid& grid) {
  if (2 * grid.layout.dimension * grid.layout.storage >= std::numeric_limits<int>::max())
    throw InputError("the grid is too large for the multigrid's 32-bit indices; use more processes",
                     "grid.cells");
  return grid;
}

class AggregationMultigrid final : public StarSolver {
 public:
  explicit AggregationMultigrid(StarGrid& grid)
      : grid_(grid),
        layout_(grid.layout),
        execution_(grid.execution),
        finest_(within_32_bits(grid)),
        vectors_(execution_, levels_label, 2 * (layout_.storage + padding_unit)),
        partners_(execution_, levels_label, 2 * layout_.storage, Fill::untouched),
        arena_(execution_, levels_label,
               coarse_bytes_per_cell * layout_.dimension * layout_.storage),
        halos_(grid, finest_.halo()),
        coarsest_(execution_),
        cycle_(execution_, halos_, coarsest_) {}

  bool factor(const Changes& /*changes*/) override {
    levels_.clear();
    arena_.clear();
    nodes_ = doubled_nodes_ = layout_.total_cells();
    add_level(finest_.matrix(), finest_.halo());
    while (nodes_ > coarsest_unknowns) {
      const WCycle::Level last = levels_.back();
      if (!add_level(last.grid.matrix, last.halo)) break;
    }
    set_zero(execution_, vectors_.data(), vectors_.size() * sizeof(double));
    const bool decays = factor_coarsest(levels_.back());
    cycle_.plan(levels_, spare(), y(), arena_);
    return decays;
  }

  const double* solve(const double* b) override {
    smooth(b, true);
    if (coarsest_.size() > 0) {
      find_residual(grid_, b, y(), spare());
      cycle_.run();
    }
    smooth(b, false);
    return y();
  }

 private:
  // The finest level's two vectors, which the set-up borrows. Padding lies between them.
  double* y() const { return vectors_.data(); }
  double* spare() const { return y() + layout_.storage + padding_unit; }

  double total(int own) const {
    double count = own;
    execution_.communicator().sum(&count, 1);
    return count;
  }

  // False if no nodes can be joined.
  template <class Matrix>
  bool add_level(const Matrix& finer, const LevelHalo& finer_halo) {
    const Pairing pairing{partners_.data(), partners_.data() + layout_.storage,
                          arena_.take<int>(finer.rows + finer_halo.slot_count() + spare_owners),
                          spare(), reinterpret_cast<int*>(y())};
    auto* counts = reinterpret_cast<std::int64_t*>(y());
    // Each level may make a thread's chunk a quarter as thick.
    int chunks = layout_.cells[layout_.dimension - 1] / thinnest_chunk;
    for (std::size_t n = 0; n < levels_.size(); ++n) chunks /= 4;
    CoarseSize size{};
    double nodes = 0;
    for (double worst = worst_aggregate;; worst *= worst < 1e3 ? 2 : HUGE_VAL) {
      pair_twice(execution_, finer, worst, chunks, pairing);
      halos_.find_aggregates(finer_halo, finer.rows, pairing.leaders);
      size = count_aggregates(execution_, finer, pairing, counts);
      nodes = total(size.nodes);
      if (nodes <= least_shrinking * nodes_ || std::isinf(worst)) break;
    }
    if (nodes == nodes_ && !levels_.empty()) return false;

    const CoarseLevel level =
        number_aggregates(execution_, finer.rows, pairing, counts, size, grid_.symmetric, arena_);
    const LevelHalo halo = halos_.number_slots(level, arena_);
    sum_entries(execution_, finer, level);
    const bool twice = nodes <= fraction_for_two_visits * doubled_nodes_ &&
                       nodes >= std::min(fewest_for_two_visits,
                                         least_fraction_for_two_visits * layout_.total_cells());
    levels_.push_back({level, halo, twice});
    nodes_ = nodes;
    if (twice) doubled_nodes_ = nodes;
    return true;
  }

  // The number among all processes' nodes of each of the level's rows, and then of each slot.
  std::vector<double> start_coarsest(const WCycle::Level& level) {
    const Communicator& communicator = execution_.communicator();
    const CoarseMatrix& matrix = level.grid.matrix;
    std::vector<double> counts(communicator.size());
    counts[communicator.rank()] = matrix.nodes;
    communicator.sum(counts.data(), communicator.size());
    const auto first = static_cast<int>(
        std::accumulate(counts.begin(), counts.begin() + communicator.rank(), 0.0));
    std::vector<int> places(static_cast<std::size_t>(nodes_), no_node);
    std::iota(places.begin() + first, places.begin() + first + matrix.nodes, 0);
    coarsest_.start(std::move(places));

    std::vector<double> numbers(matrix.rows + level.halo.slot_count());
    std::iota(numbers.begin(), numbers.end(), first);
    if (communicator.size() == 1) return numbers;
    double* on_device = arena_.uploaded(numbers);
    halos_.fill_slots(level.halo, matrix.rows, on_device);
    copy_to_host(execution_, numbers.data(), on_device, numbers.size() * sizeof(double));
    coarsest_.copy_solution_of({numbers.begin() + matrix.rows, numbers.end()}, matrix.rows);
    return numbers;
  }

  bool factor_coarsest(const WCycle::Level& level) {
    const std::vector<double> numbers = start_coarsest(level);
    if (coarsest_.size() == 0) return true;
    const CoarseMatrix& matrix = level.grid.matrix;
    std::vector<int> starts((matrix.rows >> matrix.slice_bits) + 1);
    std::vector<int> columns(level.grid.entries);
    std::vector<double> out(columns.size());
    std::vector<double> masses(matrix.nodes);
    copy_to_host(execution_, {filling(starts, matrix.starts), filling(columns, matrix.columns),
                              filling(out, matrix.out), filling(masses, matrix.masses)});
    const int slice = 1 << matrix.slice_bits;
    for (int node = 0; node < matrix.nodes; ++node) {
      const auto from = static_cast<int>(numbers[node]);
      coarsest_.add_loss(from, masses[node]);
      for (int k = starts[node / slice] + node % slice; k < starts[node / slice + 1]; k += slice) {
        if (columns[k] != no_node)
          coarsest_.add_transfer(from, static_cast<int>(numbers[columns[k]]), out[k]);
      }
    }
    return coarsest_.factor();
  }

  void smooth(const double* b, bool from_zero) {
    sweep_twice(grid_, relaxations(layout_.dimension, false), Damped::all_faces, b, y(), from_zero,
                spare());
  }

  StarGrid& grid_;
  const Layout& layout_;
  const Execution& execution_;
  FinestLevel finest_;
  Array vectors_;
  Buffer<int> partners_;
  Arena arena_;
  CoarseHalos halos_;
  GthElimination coarsest_;
  WCycle cycle_;
  std::vector<WCycle::Level> levels_;
  // Counts of nodes over all processes: of the last level, and of the last that is visited twice.
  double nodes_ = 0, doubled_nodes_ = 0;
};

}  // namespace

std::unique_ptr<StarSolver> make_aggregation_multigrid(StarGrid& grid) {
  return std::make_unique<AggregationMultigrid>(grid);
}

}  // namespace etdweno::detail
