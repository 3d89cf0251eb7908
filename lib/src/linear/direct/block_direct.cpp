#include "linear/direct/block_direct.hpp"

#include <algorithm>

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
  return node * matrix_.stack.count;
}

BlockDirect::BlockDirect(const BlockStar& matrix) : matrix_(matrix), layout_(matrix.grid.layout) {
  const std::array<int, 3>& count = layout_.cells;
  for (int n = 0; n < count[0] * count[1] * count[2]; ++n) {
    std::array<int, 3> index{n % count[0], n / count[0] % count[1], n / count[0] / count[1]};
    Cell& cell = cells_.emplace_back(Cell{layout_.offset(index[0], index[1], index[2]), 0, {}});
    for (int d = 0; d < 3; ++d) index[d] += layout_.first[d];
    cell.node = node_of(index);
    for (int way = 0; way < 2 * layout_.dimension; ++way) {
      std::array<int, 3> next = index;
      next[way / 2] += 2 * (way % 2) - 1;
      const int node = cell.beside[way / 2][way % 2] = node_of(next);
      if (node >= 0) reach_ = std::max(reach_, std::abs(node - cell.node));
    }
  }
  matrix.grid.execution.communicator().max(&reach_, 1);
  reach_ += matrix.stack.count - 1;
}

void BlockDirect::download(const double* array, Index size) {
  on_host_.resize(size);
  copy_to_host(matrix_.grid.execution, on_host_.data(), array, size * sizeof(double));
}

bool BlockDirect::factor(const std::vector<double>& units) {
  Banded& band =
      band_.emplace(static_cast<int>(layout_.total_cells()) * matrix_.stack.count, reach_);
  for (const BlockStar::Block& block : matrix_.blocks) {
    const auto add = [&](const Cell& cell, int node, double value) {
      if (node >= 0) band.at(cell.node + block.row, node + block.column) += value;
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
  band.add_up(matrix_.grid.execution.communicator());
  return band.factor(units);
}

void BlockDirect::solve(const double* b, double* x) {
  const Stack& stack = matrix_.stack;
  const Execution& execution = matrix_.grid.execution;
  download(b, stack.count * stack.stride);
  values_.assign(band_->size(), 0);
  for (int field = 0; field < stack.count; ++field) {
    for (const Cell& cell : cells_)
      values_[cell.node + field] = on_host_[field * stack.stride + cell.offset];
  }
  execution.communicator().sum(values_.data(), band_->size());
  band_->solve(values_);
  std::fill(on_host_.begin(), on_host_.end(), 0);
  for (int field = 0; field < stack.count; ++field) {
    for (const Cell& cell : cells_)
      on_host_[field * stack.stride + cell.offset] = values_[cell.node + field];
  }
  copy_to_device(execution, x, on_host_.data(), on_host_.size() * sizeof(double));
}

}  // namespace etdweno::detail
