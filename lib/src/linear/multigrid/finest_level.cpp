#include "linear/multigrid/finest_level.hpp"

#include <numeric>

#include "grid/line.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* finest_label = "etdweno::linear::number_cells";

struct ClearEnds {
  int* ends;
  ETDWENO_INLINE void operator()(int offset) const { ends[offset] = no_node; }
};

struct NumberCells {
  const unsigned* bits[3];
  int* ends;
  unsigned* codes;

  ETDWENO_INLINE void operator()(Run run) const {
    const int* index = run.segment.index;
    for (int i = run.first; i < run.first + run.count; ++i) {
      const Index cell = run.segment.offset + i;
      ends[cell] = static_cast<int>(cell);
      codes[cell] = bits[0][index[0] + i] | bits[1][index[1]] | bits[2][index[2]];
    }
  }
};

// The ghost cells of one side: they are slots if there are senders, and else they wrap around.
struct NumberGhosts {
  Lines lines;
  int side, first_slot;
  int *senders, *ends;

  ETDWENO_INLINE void operator()(int number) const {
    const Line line(lines, number);
    ends[line.cell(side, -1)] =
        senders != nullptr ? first_slot + number : static_cast<int>(line.cell(1 - side, 0));
    if (senders != nullptr) senders[number] = static_cast<int>(line.cell(side, 0));
  }
};

// For each index along each direction, its bits where the Z-order interleaves them. A direction
// that has run out of bits is passed over.
std::array<std::vector<unsigned>, 3> z_order_bits(const std::array<int, 3>& cells) {
  std::array<std::vector<unsigned>, 3> bits;
  for (int d = 0; d < 3; ++d) bits[d].resize(cells[d]);
  unsigned next = 1;
  for (Index width = 1; width < std::max({cells[0], cells[1], cells[2]}); width *= 2) {
    for (int d = 0; d < 3; ++d) {
      if (width >= cells[d]) continue;
      for (int i = 0; i < cells[d]; ++i) bits[d][i] |= i / width % 2 == 1 ? next : 0;
      next *= 2;
    }
  }
  return bits;
}

}  // namespace

int LevelHalo::sender_count() const { return std::accumulate(sent.begin(), sent.end(), 0); }
int LevelHalo::slot_count() const { return std::accumulate(received.begin(), received.end(), 0); }

FinestLevel::FinestLevel(const StarGrid& grid)
    : ends_(grid.execution, finest_label, grid.layout.storage, Fill::untouched),
      codes_(grid.execution, finest_label, grid.layout.storage, Fill::untouched),
      matrix_{grid.star, grid.layout.dimension, static_cast<int>(grid.layout.storage), ends_.data(),
              codes_.data()} {
  const Execution& execution = grid.execution;
  const Layout& layout = grid.layout;
  const auto on_host = z_order_bits(layout.cells);
  std::array<Buffer<unsigned>, 3> bits;
  for (int d = 0; d < 3; ++d) bits[d] = uploaded(execution, finest_label, on_host[d]);
  for_each_index(execution, finest_label, matrix_.rows, ClearEnds{ends_.data()});
  for_each_run(
      execution, finest_label, grid.cells(),
      NumberCells{{bits[0].data(), bits[1].data(), bits[2].data()}, ends_.data(), codes_.data()});

  for (int way = 0; way < 2 * layout.dimension; ++way) {
    if (layout.split(way / 2) && !layout.at_wall(way / 2, way % 2))
      halo_.sent[way] = halo_.received[way] = layout.lines(way / 2).count();
  }
  senders_ = {execution, finest_label, halo_.sender_count(), Fill::untouched};
  halo_.senders = senders_.data();
  for (int way = 0, slot = 0; way < 2 * layout.dimension; slot += halo_.sent[way++]) {
    if (layout.at_wall(way / 2, way % 2)) continue;
    const Lines lines = layout.lines(way / 2);
    for_each_index(
        execution, finest_label, lines.count(),
        NumberGhosts{lines, way % 2, matrix_.rows + slot,
                     halo_.sent[way] > 0 ? senders_.data() + slot : nullptr, ends_.data()});
  }
  execution.fence();  // before the tables of bits are freed
}

}  // namespace etdweno::detail
