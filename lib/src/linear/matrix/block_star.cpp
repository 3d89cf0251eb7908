#include "linear/matrix/block_star.hpp"

#include <cfloat>
#include <numeric>

#include "linear/matrix/star_diagonal.hpp"
#include "portable/loops.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

template <int dimension>
struct AddBlockProduct {
  Star star;
  double factor;
  const double *y, *rest;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(y);
    auto sum = at.load(star.mass) * own;
    if constexpr (dimension > 0) {
      for (int d = 0; d < dimension; ++d) {
        const auto flux = [&](Index face) {
          return at.load(star.up[d], face) * at.load(y, face - star.step[d]) -
                 at.load(star.down[d], face) * at.load(y, face);
        };
        sum += flux(star.step[d]) - flux(0);
      }
    }
    at.store(out, load_or_zero(at, rest) + factor * sum);
  }
};

struct BlockDiagonal {
  Star star;
  int dimension;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(star.mass) + leaving(at, star, dimension));
  }
};

// Gauss and Jordan's method, in place. A field that a cell has no equation for is left out there.
struct InvertCells {
  static constexpr int sums = 1, maxima = 0;  // the cells whose determinant is negative
  double* entries;
  int count;
  Index stride;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto entry = [&](int i, int j) { return entries + (i * count + j) * stride; };
    Value sign = splat<Value>(1);
    for (int k = 0; k < count; ++k) {
      const Value pivot = at.load(entry(k, k));
      sign = pivot < 0 ? -sign : sign;
      const Value inverse = magnitude(pivot) > DBL_MIN ? 1 / pivot : Value{};
      for (int j = 0; j < count; ++j)
        at.store(entry(k, j), j == k ? inverse : inverse * at.load(entry(k, j)));
      for (int i = 0; i < count; ++i) {
        if (i == k) continue;
        const Value factor = at.load(entry(i, k));
        for (int j = 0; j < count; ++j)
          at.store(entry(i, j),
                   (j == k ? Value{} : at.load(entry(i, j))) - factor * at.load(entry(k, j)));
      }
    }
    at.add(totals[0], (1 - sign) / 2);
  }
};

struct RelaxCells {
  const double *inverses, *b, *rest;
  int count;
  Index stride;
  double relaxation;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    for (int i = 0; i < count; ++i) {
      Value sum{};
      for (int j = 0; j < count; ++j)
        sum += at.load(inverses, (i * count + j) * stride) * at.load(b, j * stride);
      at.store(out + i * stride, load_or_zero(at, rest, i * stride) + relaxation * sum);
    }
  }
};

}  // namespace

BlockStar::BlockStar(const Execution& execution, const Layout& layout, int fields,
                     std::vector<Block> pattern, bool symmetric)
    : grid(execution, layout, symmetric),
      stack(execution, layout, fields),
      blocks(std::move(pattern)) {
  for (Block& block : blocks)
    block.star = &block == blocks.data() ? grid.star : grid.add_star(block.has_faces);
}

void BlockStar::multiply(double factor, double* y, const double* rest, double* out) {
  for (int field = 0; field < stack.count; ++field) grid.fill_halos(stack.part(y, field));
  for (const Block& block : blocks) {
    const double* so_far = stack.part(block.row == block.column ? rest : out, block.row);
    with_constant<0, 3>(block.has_faces ? grid.layout.dimension : 0, [&](auto dimension) {
      for_each_cell(
          grid.execution, "etdweno::blocks::block_product", grid.cells(),
          AddBlockProduct<decltype(dimension)::value>{
              block.star, factor, stack.part(y, block.column), so_far, stack.part(out, block.row)});
    });
  }
}

std::vector<std::vector<int>> BlockStar::coupled_groups() const {
  std::vector<int> labels(stack.count);
  std::iota(labels.begin(), labels.end(), 0);
  for (const Block& block : blocks) {
    const int merged = labels[block.row];
    const int kept = labels[block.column];
    std::replace(labels.begin(), labels.end(), merged, kept);
  }
  std::vector<std::vector<int>> groups(stack.count);
  for (int field = 0; field < stack.count; ++field) groups[labels[field]].push_back(field);
  groups.erase(std::remove(groups.begin(), groups.end(), std::vector<int>()), groups.end());
  return groups;
}

bool BlockStar::invert_cells() {
  if (!inverses_)
    inverses_ = {grid.execution, "etdweno::blocks::inverses",
                 stack.stride * stack.count * stack.count, Fill::untouched};
  set_zero(grid.execution, inverses_.data(), inverses_.size() * sizeof(double));
  for (const Block& block : blocks) {
    for_each_cell(grid.execution, "etdweno::blocks::block_diagonal", grid.cells(),
                  BlockDiagonal{block.star, block.has_faces ? grid.layout.dimension : 0,
                                stack.part(inverses_, block.row * stack.count + block.column)});
  }
  return reduce(grid.execution, "etdweno::blocks::invert_cells", grid.cells(),
                InvertCells{inverses_.data(), stack.count, stack.stride})[0] == 0;
}

void BlockStar::relax(double relaxation, const double* b, const double* rest, double* out) const {
  for_each_cell(grid.execution, "etdweno::blocks::relax_cells", grid.cells(),
                RelaxCells{inverses_.data(), b, rest, stack.count, stack.stride, relaxation, out});
}

}  // namespace etdweno::detail
