// Block cyclic reduction (Heller, 1976). The equation of cell i reads
//   lower x[i - s] + diagonal x[i] + upper x[i + s] = b[i],
// at first with the stride s = 1. Each level eliminates the cells at odd multiples of s, which
// doubles s. The line is a ring on which cell 0 follows the last; across a wall the blocks are
// zero. Pivots are sought within a cell's block.
#include <cfloat>

#include "linear/direct/block_solver.hpp"
#include "portable/phases.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* block_line_label = "etdweno::blocks::line";

struct BlockLine {
  // The square blocks that each cell has, side by side. An eliminated cell's first three have been
  // multiplied by `inverse`, and the last two are those by which its neighbours read it.
  enum Block { lower, diagonal, upper, inverse, from_below, from_above, blocks_per_cell };

  int cells, size;  // the size of a block: the number of fields
  int levels;       // the last has cell 0 alone
  Index origin, field_stride;
  const int* fields;
  const double* units;  // of all fields
  double* entries;
  double *scales, *values;  // of each equation
  double* signs;            // 1 for each cell whose pivot has a negative determinant

  ETDWENO_INLINE double* row(int cell, int r, Block block) const {
    return entries + ((Index{cell} * size + r) * blocks_per_cell + block) * size;
  }
  ETDWENO_INLINE Index place(int cell, int r) const {
    return origin + fields[r] * field_stride + cell;
  }
  ETDWENO_INLINE bool is_last(int level) const { return level + 1 == levels; }
  ETDWENO_INLINE int present(int level) const { return ((cells - 1) >> level) + 1; }
  ETDWENO_INLINE int eliminated(int level) const { return is_last(level) ? 1 : present(level) / 2; }
  ETDWENO_INLINE int kept(int level) const { return is_last(level) ? 0 : present(level + 1); }
  ETDWENO_INLINE int eliminated_cell(int level, int n) const {
    return is_last(level) ? 0 : (2 * n + 1) << level;
  }
  ETDWENO_INLINE int above(int level, int cell) const {
    return cells - cell > 1 << level ? cell + (1 << level) : 0;
  }
  ETDWENO_INLINE int below(int level, int cell) const {
    return cell > 0 ? cell - (1 << level) : (present(level) - 1) << level;
  }
  ETDWENO_INLINE static bool goes(int level, int cell) { return (cell >> level) % 2 == 1; }
};

struct CopyBlockToLine {
  BlockLine line;
  const double *mass, *up, *down;  // the last two are null if the block has no faces
  int row, column;
  bool periodic;

  ETDWENO_INLINE void operator()(int cell) const {
    const Index at = line.origin + cell;
    line.row(cell, row, BlockLine::diagonal)[column] =
        mass[at] + (up == nullptr ? 0 : down[at] + up[at + 1]);
    if (up == nullptr) return;
    line.row(cell, row, BlockLine::lower)[column] = periodic || cell > 0 ? -up[at] : 0;
    line.row(cell, row, BlockLine::upper)[column] =
        periodic || cell + 1 < line.cells ? -down[at + 1] : 0;
  }
};

// Phase 0 scales the equations. Then each level inverts its pivots, and updates the kept cells.
struct FactorLine : BlockLine {
  ETDWENO_INLINE int items(int phase) const {
    if (phase == 0) return cells * size;
    return phase % 2 == 1 ? eliminated((phase - 1) / 2) : kept((phase - 1) / 2) * size;
  }
  ETDWENO_INLINE void operator()(int phase, int item) const {
    const int level = (phase - 1) / 2;
    if (phase == 0) return scale_equation(item / size, item % size);
    if (phase % 2 == 1) return invert(level, eliminated_cell(level, item));
    const int cell = item / size << (level + 1);
    if (goes(level, above(level, cell))) absorb(cell, item % size, above(level, cell), true);
    if (goes(level, below(level, cell))) absorb(cell, item % size, below(level, cell), false);
  }

  ETDWENO_INLINE void scale_equation(int cell, int r) const {
    double* own = row(cell, r, lower);
    double largest = 0;
    for (int n = 0; n < 3 * size; ++n)
      largest = larger(magnitude(own[n]) * units[fields[n % size]], largest);
    const double scale = scales[cell * size + r] = largest > DBL_MIN ? 1 / largest : 0;
    for (int n = 0; n < 3 * size; ++n) own[n] *= scale;
    if (scale == 0) row(cell, r, diagonal)[r] = 1;
    row(cell, r, inverse)[r] = 1;
  }

  ETDWENO_INLINE void invert(int level, int cell) const {
    for (int n = 0; n < size * size; ++n) {
      const int r = n / size;
      const int c = n % size;
      if (is_last(level)) {
        row(cell, r, diagonal)[c] += row(cell, r, lower)[c] + row(cell, r, upper)[c];
      } else {
        row(cell, r, from_below)[c] = row(below(level, cell), r, upper)[c];
        row(cell, r, from_above)[c] = row(above(level, cell), r, lower)[c];
      }
    }
    bool negative = false;
    for (int k = 0; k < size; ++k) negative = negative != eliminate_column(cell, k);
    signs[cell] = negative ? 1 : 0;
  }

  // A step of Gauss-Jordan elimination. Returns whether it turns the sign of the determinant.
  ETDWENO_INLINE bool eliminate_column(int cell, int k) const {
    int best = k;
    for (int r = k + 1; r < size; ++r) {
      if (magnitude(row(cell, r, diagonal)[k]) > magnitude(row(cell, best, diagonal)[k])) best = r;
    }
    const double pivot = row(cell, best, diagonal)[k];
    const double factor = pivot == 0 ? 0 : 1 / pivot;
    double* own = row(cell, k, lower);
    for (int n = 0; n < 4 * size; ++n) {
      const double moved = row(cell, best, lower)[n] * factor;
      row(cell, best, lower)[n] = own[n];
      own[n] = moved;
    }
    for (int r = 0; r < size; ++r) {
      const double multiple = r == k ? 0 : row(cell, r, diagonal)[k];
      for (int n = 0; n < 4 * size && multiple != 0; ++n)
        row(cell, r, lower)[n] -= multiple * own[n];
    }
    return (best != k) != (pivot < 0);
  }

  // Puts an eliminated neighbour's equations into equation r of a kept cell.
  ETDWENO_INLINE void absorb(int cell, int r, int other, bool is_above) const {
    const double* reads = row(other, r, is_above ? from_below : from_above);
    for (int c = 0; c < size; ++c) {
      double back = 0;
      double onward = 0;
      for (int k = 0; k < size; ++k) {
        back += reads[k] * row(other, k, is_above ? lower : upper)[c];
        onward += reads[k] * row(other, k, is_above ? upper : lower)[c];
      }
      row(cell, r, diagonal)[c] -= back;
      row(cell, r, is_above ? upper : lower)[c] = -onward;
    }
  }
};

// Phase 0 scales the right side. Each level then divides by its pivots and updates the kept cells,
// and at last the levels are substituted back.
struct SolveLine : BlockLine {
  const double* b;
  double* x;

  ETDWENO_INLINE int items(int phase) const {
    if (phase == 0) return cells * size;
    if (phase >= 2 * levels) return eliminated(3 * levels - 2 - phase) * size;
    return (phase % 2 == 1 ? eliminated((phase - 1) / 2) : kept((phase - 1) / 2)) * size;
  }
  ETDWENO_INLINE double times_x(const double* factors, int cell) const {
    double sum = 0;
    for (int c = 0; c < size; ++c) sum += factors[c] * x[place(cell, c)];
    return sum;
  }
  ETDWENO_INLINE void operator()(int phase, int item) const {
    const int n = item / size;
    const int r = item % size;
    if (phase == 0) {
      values[item] = scales[item] * b[place(n, r)];
    } else if (phase >= 2 * levels) {
      const int level = 3 * levels - 2 - phase;
      const int cell = eliminated_cell(level, n);
      x[place(cell, r)] -= times_x(row(cell, r, lower), below(level, cell)) +
                           times_x(row(cell, r, upper), above(level, cell));
    } else if (phase % 2 == 1) {
      const int cell = eliminated_cell((phase - 1) / 2, n);
      double sum = 0;
      for (int c = 0; c < size; ++c) sum += row(cell, r, inverse)[c] * values[cell * size + c];
      x[place(cell, r)] = sum;
    } else {
      reduce_right_side((phase - 1) / 2, n << phase / 2, r);
    }
  }
  ETDWENO_INLINE void reduce_right_side(int level, int cell, int r) const {
    const int next = above(level, cell);
    const int last = below(level, cell);
    values[cell * size + r] -= (goes(level, next) ? times_x(row(next, r, from_below), next) : 0) +
                               (goes(level, last) ? times_x(row(last, r, from_above), last) : 0);
  }
};

class BlockLineSolver final : public BlockSolver {
 public:
  explicit BlockLineSolver(const BlockStar& matrix)
      : matrix_(matrix),
        execution_(matrix.grid.execution),
        units_(execution_, block_line_label, matrix.stack.count),
        signs_(matrix.grid.make_array()) {
    const Layout& layout = matrix.grid.layout;
    const int cells = layout.cells[0];
    int levels = 1;
    while ((cells - 1) >> (levels - 1) > 0) ++levels;
    for (const std::vector<int>& fields : matrix.coupled_groups()) {
      const auto size = static_cast<int>(fields.size());
      const Index equations = Index{cells} * size;
      Group group{
          fields,
          uploaded(execution_, block_line_label, fields),
          {execution_, block_line_label, equations * (size * BlockLine::blocks_per_cell + 2)},
          {}};
      double* memory = group.memory.data();
      group.line = {cells,
                    size,
                    levels,
                    layout.origin,
                    matrix.stack.stride,
                    group.fields_on_device.data(),
                    units_.data(),
                    memory + 2 * equations,
                    memory,
                    memory + equations,
                    signs_.data() + layout.origin};
      groups_.push_back(std::move(group));
    }
  }

  bool factor(const std::vector<double>& units) override {
    units_.upload(execution_, units.data(), units_.size());
    std::vector<PendingTotals> negatives;
    negatives.reserve(groups_.size());
    for (const Group& group : groups_) {
      copy_blocks(group);
      for_each_phase(execution_, block_line_label, 2 * group.line.levels, FactorLine{group.line});
      negatives.push_back(start_dot(execution_, matrix_.grid.cells(), signs_.data(), nullptr));
    }
    return std::all_of(negatives.begin(), negatives.end(), [](const PendingTotals& count) {
      return std::fmod(count.on_this_process()[0], 2) == 0;
    });
  }

  void solve(const double* b, double* x) override {
    for (const Group& group : groups_)
      for_each_phase(execution_, block_line_label, 3 * group.line.levels - 1,
                     SolveLine{group.line, b, x});
  }

 private:
  struct Group {
    std::vector<int> fields;
    Buffer<int> fields_on_device;
    Array memory;
    BlockLine line;

    int member(int field) const {
      return static_cast<int>(std::find(fields.begin(), fields.end(), field) - fields.begin());
    }
  };

  void copy_blocks(const Group& group) const {
    set_zero(execution_, group.memory.data(), group.memory.size() * sizeof(double));
    for (const BlockStar::Block& block : matrix_.blocks) {
      if (group.member(block.row) == group.line.size) continue;
      for_each_index(execution_, block_line_label, group.line.cells,
                     CopyBlockToLine{group.line, block.star.mass, block.star.up[0],
                                     block.star.down[0], group.member(block.row),
                                     group.member(block.column), matrix_.grid.layout.periodic[0]});
    }
  }

  const BlockStar& matrix_;
  const Execution& execution_;
  Array units_, signs_;
  std::vector<Group> groups_;
};

}  // namespace

std::unique_ptr<BlockSolver> make_block_line_solver(const BlockStar& matrix) {
  return std::make_unique<BlockLineSolver>(matrix);
}

}  // namespace etdweno::detail
