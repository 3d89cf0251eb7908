// The matrix of several fields as one KokkosSparse::CrsMatrix. Rows and columns are positions in a
// stack, and rows of padding are empty.
#include <Kokkos_Core.hpp>

#include "linear/matrix/block_star.hpp"
// The headers of KokkosKernels 3.4 rely on that one.
#include <KokkosSparse_spmv.hpp>
#include <etdweno/error.hpp>
#include <limits>
#include <numeric>

#include "linear/matrix/crs_matrix.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// A block's entries are the cell, and then the neighbours below and above it in each direction.
struct FillBlockRows {
  Star star;
  int dimension, first_column;
  const std::size_t* starts;
  int* columns;
  double* values;

  ETDWENO_INLINE void operator()(Index cell) const {
    const std::size_t first = starts[cell];
    double centre = star.mass[cell];
    ETDWENO_UNROLL
    for (int d = 0; d < 3; ++d) {
      if (d >= dimension) break;
      const std::size_t below = first + 1 + std::size_t{2} * d;
      const Index next = cell + star.step[d];
      centre += star.down[d][cell] + star.up[d][next];
      values[below] = -star.up[d][cell];
      values[below + 1] = -star.down[d][next];
      columns[below] = first_column + static_cast<int>(cell - star.step[d]);
      columns[below + 1] = first_column + static_cast<int>(next);
    }
    values[first] = centre;
    columns[first] = first_column + static_cast<int>(cell);
  }
};

}  // namespace

CrsBlocks::CrsBlocks(BlockStar& matrix) : matrix_(matrix) {
  const Layout& layout = matrix.grid.layout;
  const Stack& stack = matrix.stack;
  const Execution& execution = matrix.grid.execution;
  if (stack.count * stack.stride >= std::numeric_limits<int>::max())
    throw InputError("the fields are too large for 32-bit columns; use the stencil Jacobian",
                     "time.jacobian");

  std::vector<int> widths(stack.count);
  for (const BlockStar::Block& block : matrix.blocks) {
    places_.push_back(widths[block.row]);
    widths[block.row] += block.has_faces ? 1 + 2 * layout.dimension : 1;
  }
  std::vector<std::size_t> starts(stack.count * stack.stride + 1);
  for (int field = 0; field < stack.count; ++field) {
    for (int row = 0; row < layout.cells[1] * layout.cells[2]; ++row) {
      const Index first =
          field * stack.stride + layout.offset(0, row % layout.cells[1], row / layout.cells[1]);
      std::fill_n(starts.begin() + first + 1, layout.cells[0], widths[field]);
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  starts_ = uploaded(execution, "etdweno::jacobian::crs_rows", starts);
  columns_ = {execution, "etdweno::jacobian::crs_columns", static_cast<Index>(starts.back())};
  values_ = {execution, "etdweno::jacobian::crs_values", columns_.size()};
}

void CrsBlocks::refill() {
  const StarGrid& grid = matrix_.grid;
  for (std::size_t n = 0; n < places_.size(); ++n) {
    const BlockStar::Block& block = matrix_.blocks[n];
    for_each_offset(grid.execution, "etdweno::jacobian::crs_values", grid.cells(),
                    FillBlockRows{block.star, block.has_faces ? grid.layout.dimension : 0,
                                  static_cast<int>(block.column * matrix_.stack.stride),
                                  matrix_.stack.part(starts_.data(), block.row),
                                  columns_.data() + places_[n], values_.data() + places_[n]});
  }
}

void CrsBlocks::apply(double factor, double* x, double* y) {
  for (int field = 0; field < matrix_.stack.count; ++field)
    matrix_.grid.fill_halos(matrix_.stack.part(x, field));
  const auto rows = static_cast<int>(starts_.size() - 1);
  const CrsMatrix whole("etdweno::jacobian::blocks", rows, rows, values_.size(),
                        CrsMatrix::values_type(values_.data(), values_.size()),
                        CrsMatrix::row_map_type(starts_.data(), rows + 1),
                        CrsMatrix::index_type(columns_.data(), columns_.size()));
  const Unmanaged<const double> in(x, rows);
  const Unmanaged<double> out(y, rows);
  ETDWENO_SPMV(matrix_.grid.execution.instance().space, factor, whole, in, out);
}

}  // namespace etdweno::detail
