#include "linear/direct/block_direct.hpp"

#include <algorithm>
#include <numeric>

namespace etdweno::detail {

// A periodic line is folded in two, so that its ends stay within the band.
int BlockDirect::node_of(const std::array<int, 3>& index) const {
  int node = 0;
  for (int d = 2; d >= 0; --d) {
    const int count = layout_.global[d];
    if (!layout_.periodic[d] && (index[d] < 0 || index[d] >= count)) return -1;
    const int i = (index[d] + count) % count;
    node = node * count + (layout_.periodic[d] ? std::min(2 * i, 2 * (count - i) - 1) : i);
  }
  return node;
}

BlockDirect::BlockDirect(const BlockStar& matrix) : matrix_(matrix), layout_(matrix.grid.layout) {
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
void BlockDirect::find_groups(int reach) {
  const int count = matrix_.stack.count;
  std::vector<int> labels(count);
  std::iota(labels.begin(), labels.end(), 0);
  for (const BlockStar::Block& block : matrix_.blocks) {
    const int merged = labels[block.row];
    const int kept = labels[block.column];
    std::replace(labels.begin(), labels.end(), merged, kept);
  }
  group_of_.resize(count);
  member_of_.resize(count);
  for (int label = 0; label < count; ++label) {
    std::vector<int> fields;
    for (int field = 0; field < count; ++field) {
      if (labels[field] != label) continue;
      group_of_[field] = static_cast<int>(groups_.size());
      member_of_[field] = static_cast<int>(fields.size());
      fields.push_back(field);
    }
    const auto size = static_cast<int>(fields.size());
    if (size > 0)
      groups_.push_back(
          {fields, Banded(static_cast<int>(layout_.total_cells()) * size, (reach + 1) * size - 1)});
  }
}

void BlockDirect::download(const double* array, Index size) {
  on_host_.resize(size);
  copy_to_host(matrix_.grid.execution, on_host_.data(), array, size * sizeof(double));
}

void BlockDirect::add_block(const BlockStar::Block& block) {
  Group& group = groups_[group_of_[block.row]];
  const int row = member_of_[block.row];
  const int column = member_of_[block.column];
  const auto add = [&](const Cell& cell, int node, double value) {
    if (node >= 0)
      group.band.at(group.unknown(cell.node, row), group.unknown(node, column)) += value;
  };
  download(block.star.mass, layout_.storage);
  for (const Cell& cell : cells_) add(cell, cell.node, on_host_[cell.offset]);
  for (int way = 0; way < 2 * layout_.dimension && block.has_faces; ++way) {
    // `down` leaves through a cell's lower face and enters through its upper one.
    const int d = way / 2;
    const int out = way % 2;
    download(out == 0 ? block.star.down[d] : block.star.up[d], layout_.storage);
    for (const Cell& cell : cells_) {
      add(cell, cell.node, on_host_[cell.offset + out * layout_.stride[d]]);
      add(cell, cell.beside[d][1 - out], -on_host_[cell.offset + (1 - out) * layout_.stride[d]]);
    }
  }
}

bool BlockDirect::factor(const std::vector<double>& units) {
  for (Group& group : groups_) group.band.clear();
  for (const BlockStar::Block& block : matrix_.blocks) add_block(block);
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

void BlockDirect::solve(const double* b, double* x) {
  const Stack& stack = matrix_.stack;
  const Execution& execution = matrix_.grid.execution;
  download(b, stack.count * stack.stride);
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
  copy_to_device(execution, x, on_host_.data(), on_host_.size() * sizeof(double));
}

}  // namespace etdweno::detail
