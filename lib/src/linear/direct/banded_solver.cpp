// The matrix of several fields as banded ones, on the host.
#include <algorithm>

#include "linear/direct/banded.hpp"
#include "linear/direct/block_solver.hpp"

namespace etdweno::detail {
namespace {

class BandedSolver final : public BlockSolver {
 public:
  explicit BandedSolver(const BlockStar& matrix);

  bool factor(const std::vector<double>& units) override;
  void solve(const double* b, double* x) override;

 private:
  // A cell's place in the band, and that of its neighbour on each side; negative beyond a wall.
  struct Cell {
    Index offset;
    int node;
    std::array<std::array<int, 2>, 3> beside;
  };
  // Fields that are coupled, directly or through others. Their unknowns alternate in the band.
  struct Group {
    std::vector<int> fields;
    Banded band;

    int unknown(int node, int member) const {
      return node * static_cast<int>(fields.size()) + member;
    }
  };
  int node_of(const std::array<int, 3>& index) const;
  void find_groups(int reach);
  void add_block(const BlockStar::Block& block, const double* entries);

  const BlockStar& matrix_;
  const Layout& layout_;
  std::vector<Cell> cells_;
  std::vector<Group> groups_;
  std::vector<int> group_of_, member_of_;  // by field: its group, and its place in that
  std::vector<double> on_host_, values_;
};

// A periodic line is folded in two, so that its ends stay within the band.
int BandedSolver::node_of(const std::array<int, 3>& index) const {
  int node = 0;
  for (int d = 2; d >= 0; --d) {
    const int count = layout_.global[d];
    if (!layout_.periodic[d] && (index[d] < 0 || index[d] >= count)) return -1;
    const int i = (index[d] + count) % count;
    node = node * count + (layout_.periodic[d] ? std::min(2 * i, 2 * (count - i) - 1) : i);
  }
  return node;
}

BandedSolver::BandedSolver(const BlockStar& matrix) : matrix_(matrix), layout_(matrix.grid.layout) {
  const std::array<int, 3>& count = layout_.cells;
  int reach = 0;
  for (int n = 0; n < count[0] * count[1] * count[2]; ++n) {
    std::array<int, 3> index{n % count[0], n / count[0] % count[1], n / count[0] / count[1]};
    Cell& cell = cells_.emplace_back(Cell{layout_.offset(index[0], index[1], index[2]), 0, {}});
    for (int d = 0; d < 3; ++d) index[d] += layout_.first[d];
    cell.node = node_of(index);
    for (int way = 0; way < 2 * layout_.dimension; ++way) {
      std::array<int, 3> next = index;
      next[way / 2] += 2 * (way % 2) - 1;
      const int node = cell.beside[way / 2][way % 2] = node_of(next);
      if (node >= 0) reach = std::max(reach, std::abs(node - cell.node));
    }
  }
  matrix.grid.execution.communicator().max(&reach, 1);
  find_groups(reach);
}

// `reach` is the furthest that two neighbouring cells are apart in the band.
void BandedSolver::find_groups(int reach) {
  group_of_.resize(matrix_.stack.count);
  member_of_.resize(matrix_.stack.count);
  for (const std::vector<int>& fields : matrix_.coupled_groups()) {
    const auto size = static_cast<int>(fields.size());
    for (int member = 0; member < size; ++member) {
      group_of_[fields[member]] = static_cast<int>(groups_.size());
      member_of_[fields[member]] = member;
    }
    groups_.push_back(
        {fields, Banded(static_cast<int>(layout_.total_cells()) * size, (reach + 1) * size - 1)});
  }
}

// `entries` has the block's masses, and then `down` and `up` for each direction.
void BandedSolver::add_block(const BlockStar::Block& block, const double* entries) {
  Group& group = groups_[group_of_[block.row]];
  const int row = member_of_[block.row];
  const int column = member_of_[block.column];
  const auto add = [&](const Cell& cell, int node, double value) {
    if (node >= 0)
      group.band.at(group.unknown(cell.node, row), group.unknown(node, column)) += value;
  };
  for (const Cell& cell : cells_) add(cell, cell.node, entries[cell.offset]);
  for (int way = 0; way < 2 * layout_.dimension && block.has_faces; ++way) {
    // `down` leaves through a cell's lower face and enters through its upper one.
    const int d = way / 2;
    const int out = way % 2;
    entries += layout_.storage;
    for (const Cell& cell : cells_) {
      add(cell, cell.node, entries[cell.offset + out * layout_.stride[d]]);
      add(cell, cell.beside[d][1 - out], -entries[cell.offset + (1 - out) * layout_.stride[d]]);
    }
  }
}

bool BandedSolver::factor(const std::vector<double>& units) {
  for (Group& group : groups_) group.band.clear();
  const Index per_block = (1 + 2 * layout_.dimension) * layout_.storage;
  on_host_.resize(per_block * matrix_.blocks.size());
  std::vector<HostCopy> copies;
  for (std::size_t n = 0; n < matrix_.blocks.size(); ++n) {
    const Star& star = matrix_.blocks[n].star;
    for (int k = 0; k <= (matrix_.blocks[n].has_faces ? 2 * layout_.dimension : 0); ++k)
      copies.push_back({&on_host_[n * per_block + k * layout_.storage],
                        k == 0 ? star.mass : (k % 2 == 1 ? star.down : star.up)[(k - 1) / 2],
                        layout_.storage * sizeof(double)});
  }
  copy_to_host(matrix_.grid.execution, copies);
  for (std::size_t n = 0; n < matrix_.blocks.size(); ++n)
    add_block(matrix_.blocks[n], &on_host_[n * per_block]);
  bool positive = true;
  for (Group& group : groups_) {
    std::vector<double> own_units;
    own_units.reserve(group.fields.size());
    for (const int field : group.fields) own_units.push_back(units[field]);
    group.band.add_up(matrix_.grid.execution.communicator());
    if (!group.band.factor(own_units)) positive = false;
  }
  return positive;
}

void BandedSolver::solve(const double* b, double* x) {
  const Stack& stack = matrix_.stack;
  const Execution& execution = matrix_.grid.execution;
  const std::size_t bytes = stack.count * stack.stride * sizeof(double);
  copy_to_host(execution, on_host_.data(), b, bytes);
  for (const Group& group : groups_) {
    values_.assign(group.band.size(), 0);
    for (const int field : group.fields) {
      const double* given = &on_host_[field * stack.stride];
      for (const Cell& cell : cells_)
        values_[group.unknown(cell.node, member_of_[field])] = given[cell.offset];
    }
    execution.communicator().sum(values_.data(), group.band.size());
    group.band.solve(values_);
    for (const int field : group.fields) {
      double* found = &on_host_[field * stack.stride];
      std::fill_n(found, stack.stride, 0);
      for (const Cell& cell : cells_)
        found[cell.offset] = values_[group.unknown(cell.node, member_of_[field])];
    }
  }
  copy_to_device(execution, x, on_host_.data(), bytes);
}

}  // namespace

std::unique_ptr<BlockSolver> make_banded_solver(const BlockStar& matrix) {
  return std::make_unique<BandedSolver>(matrix);
}

}  // namespace etdweno::detail
