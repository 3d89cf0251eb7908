// The finest grid is the star matrix itself. A link to another process stays that of one fine face
// on every grid, so all grids exchange through the fine one's halos.
#include <deque>
#include <etdweno/error.hpp>
#include <limits>

#include "linear/coarse_level.hpp"
#include "linear/multigrid_kernels.hpp"
#include "linear/network.hpp"
#include "linear/star_solver.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

class AggregationMultigrid final : public StarSolver {
 public:
  explicit AggregationMultigrid(StarGrid& grid)
      : grid_(grid),
        layout_(grid.layout),
        execution_(grid.execution),
        y_(grid.make_field()),
        spare_(grid.make_field()) {
    if (2 * layout_.dimension * layout_.storage >= std::numeric_limits<int>::max())
      throw InputError(
          "the grid is too large for the multigrid's 32-bit indices; use more processes",
          "grid.cells");
  }

  bool factor(const Changes& /*changes*/) override {
    levels_.clear();
    Links matrix = read_star();
    std::vector<int> slot_nodes = slot_nodes_;
    double nodes = layout_.total_cells();
    double doubled = nodes;
    do {
      Aggregates groups = group(matrix, nodes);
      const double coarse = total(groups.matrix.nodes());
      if (coarse == nodes && !levels_.empty()) break;
      for (int& node : slot_nodes) node = node < 0 ? node : groups.owners[node];
      const bool twice = coarse <= share_for_two_visits * doubled;
      if (twice) doubled = coarse;
      levels_.push_back(
          {{execution_, groups, levels_.empty() ? places_ : std::vector<int>(), slots()},
           uploaded(execution_, "etdweno::linear::slots", slot_nodes),
           twice});
      matrix = std::move(groups.matrix);
      nodes = coarse;
    } while (nodes > coarsest_cells);
    levels_.back().twice = false;
    return factor_coarsest(matrix);
  }

  const double* solve(const double* b) override {
    smooth(b, true);
    if (network_->size() > 0) {
      grid_.fill_halos(y_.data());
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

  int slots() const { return static_cast<int>(slot_nodes_.size()); }
  double total(int own) const {
    double count = own;
    execution_.communicator().sum(&count, 1);
    return count;
  }

  Aggregates group(const Links& matrix, double nodes) const {
    for (double worst = worst_group;; worst *= worst < 1e3 ? 2 : HUGE_VAL) {
      Aggregates groups = aggregate(matrix, worst);
      if (total(groups.matrix.nodes()) <= least_shrinking * nodes || std::isinf(worst))
        return groups;
    }
  }

  // In place where the host can read it.
  const double* on_host(const double* field, std::vector<double>& copy) const {
    if (!execution_.device_shape()) return field;
    copy.resize(layout_.storage);
    copy_to_host(execution_, copy.data(), field, copy.size() * sizeof(double));
    return copy.data();
  }

  Links read_star() {
    std::array<std::vector<double>, 7> copies;
    const double* mass = on_host(grid_.star.mass, copies[6]);
    std::array<std::array<const double*, 2>, 3> rates{};  // downwards and upwards
    for (int d = 0; d < layout_.dimension; ++d)
      rates[d] = {on_host(grid_.star.down[d], copies[d]), on_host(grid_.star.up[d], copies[3 + d])};
    const std::array<int, 3>& cells = layout_.cells;
    const std::array<int, 4> steps{1, cells[0], cells[0] * cells[1],
                                   cells[0] * cells[1] * cells[2]};
    Links matrix;
    matrix.links.reserve(std::size_t{2} * layout_.dimension * steps[3]);
    matrix.mass.resize(steps[3]);
    places_.resize(steps[3]);
    slot_nodes_.clear();
    std::vector<int> ghosts;
    std::array<int, 3> index{};
    const auto link = [&](int node, int d, int side) {
      const int sign = 2 * side - 1;
      const Index face = places_[node] + side * layout_.stride[d];
      Links::Link entry{node + sign * steps[d], rates[d][1 - side][face], rates[d][side][face]};
      if (index[d] == side * (cells[d] - 1)) {
        if (layout_.at_wall(d, side)) return;
        entry.to = layout_.split(d) ? steps[3] + slots() : node - sign * steps[d] * (cells[d] - 1);
        if (layout_.split(d)) slot_nodes_.push_back(node);
        if (layout_.split(d))
          ghosts.push_back(static_cast<int>(places_[node] + sign * layout_.stride[d]));
      }
      if (entry.to != node && entry.in + entry.out > 0) matrix.links.push_back(entry);
    };
    for (int node = 0; node < steps[3]; ++node) {
      places_[node] = static_cast<int>(layout_.offset(index[0], index[1], index[2]));
      matrix.mass[node] = mass[places_[node]];
      for (int d = 0; d < layout_.dimension; ++d) {
        link(node, d, 0);
        link(node, d, 1);
      }
      matrix.starts.push_back(static_cast<int>(matrix.links.size()));
      for (int d = 0; d < 3 && ++index[d] == cells[d]; ++d) index[d] = 0;
    }
    std::vector<int> beside;
    beside.reserve(slot_nodes_.size());
    for (const int node : slot_nodes_) beside.push_back(places_[node]);
    slot_cells_ = uploaded(execution_, "etdweno::linear::slots", beside);
    slot_ghosts_ = uploaded(execution_, "etdweno::linear::slots", ghosts);
    return matrix;
  }

  void fill_slots(const Level& level) {
    if (slots() == 0) return;
    double* y = level.grid.y.data();
    copy_entries(execution_, slots(), y, level.slot_nodes.data(), spare_.data(),
                 slot_cells_.data());
    grid_.fill_halos(spare_.data());
    copy_entries(execution_, slots(), spare_.data(), slot_ghosts_.data(), y + level.grid.nodes(),
                 nullptr);
  }

  bool factor_coarsest(const Links& matrix) {
    const Communicator& communicator = execution_.communicator();
    std::vector<double> counts(communicator.size());
    counts[communicator.rank()] = matrix.nodes();
    communicator.sum(counts.data(), communicator.size());
    first_node_ = 0;
    for (int rank = 0; rank < communicator.rank(); ++rank)
      first_node_ += static_cast<int>(counts[rank]);
    network_ = std::make_unique<Network>(communicator, static_cast<int>(total(matrix.nodes())));
    if (network_->size() == 0) return true;
    // The slots learn their nodes as values, counted from one.
    std::vector<double> numbers(matrix.nodes() + slots());
    for (int node = 0; node < matrix.nodes(); ++node) numbers[node] = first_node_ + node + 1;
    const Level& last = levels_.back();
    last.grid.y.upload(execution_, numbers.data(), matrix.nodes());
    fill_slots(last);
    last.grid.y.download(execution_, numbers.data(), matrix.nodes() + slots());
    for (int node = 0; node < matrix.nodes(); ++node) {
      network_->add_loss(first_node_ + node, matrix.mass[node]);
      for (int k = matrix.starts[node]; k < matrix.starts[node + 1]; ++k) {
        const Links::Link& link = matrix.links[k];
        const int to = static_cast<int>(numbers[link.to]) - 1;
        if (to < 0) network_->add_loss(first_node_ + node, link.out);
        if (to >= 0) network_->add_transfer(first_node_ + node, to, link.out);
      }
    }
    return network_->factor();
  }

  void solve_coarsest(const CoarseLevel& level) {
    values_.assign(network_->size(), 0);
    level.b.download(execution_, values_.data() + first_node_, level.nodes());
    network_->solve(values_);
    level.y.upload(execution_, values_.data() + first_node_, level.nodes());
  }

  void smooth(const double* b, bool from_zero) {
    for (const double relaxation : relaxations(layout_.dimension, false)) {
      if (!from_zero) grid_.fill_halos(y_.data());
      relax(grid_, relaxation, b, from_zero ? nullptr : y_.data(), spare_.data());
      std::swap(y_, spare_);
      from_zero = false;
    }
  }

  // NOLINTBEGIN(misc-no-recursion): each grid is smaller than the last.
  void visit(std::size_t n) {
    Level& level = levels_[n];
    if (n + 1 == levels_.size()) return solve_coarsest(level.grid);
    fill_slots(level);
    levels_[n + 1].grid.gather(level.grid);
    correct(n + 1, level.grid.y.data());
    fill_slots(level);
    level.grid.sweep();
  }

  void correct(std::size_t n, double* finer) {
    Level& level = levels_[n];
    visit(n);
    if (level.twice) {
      fill_slots(level);
      level.grid.start_again();
      visit(n);
    }
    level.grid.add_to(finer, level.twice);
  }
  // NOLINTEND(misc-no-recursion)

  StarGrid& grid_;
  const Layout& layout_;
  const Execution& execution_;
  Field y_, spare_;
  std::vector<int> places_, slot_nodes_;
  Buffer<int> slot_cells_, slot_ghosts_;
  std::deque<Level> levels_;
  std::unique_ptr<Network> network_;
  int first_node_ = 0;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<StarSolver> make_aggregation_multigrid(StarGrid& grid) {
  return std::make_unique<AggregationMultigrid>(grid);
}

}  // namespace etdweno::detail
