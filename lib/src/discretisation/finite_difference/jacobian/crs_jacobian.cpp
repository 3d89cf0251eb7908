// Rows and columns are positions in a padded field, so that the matrix acts on fields as they are.
// Rows of padding are empty.
#include <Kokkos_Core.hpp>
// The headers of KokkosKernels 3.4 rely on that one.
#include <KokkosSparse_spmv.hpp>
#include <limits>

#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "linear/matrix/crs_matrix.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// A row holds the centre, then the neighbours of each direction from near to far.
struct RowPattern {
  int dimension, reach;
  int stride[3] = {};
  double weight[3][4] = {};  // by direction, for the cells 1 .. reach away
  double centre_weight[3] = {};

  explicit RowPattern(const Mesh& mesh) : dimension(mesh.layout.dimension), reach(mesh.reach()) {
    for (int d = 0; d < dimension; ++d) {
      stride[d] = static_cast<int>(mesh.layout.stride[d]);
      for (int k = 0; k < reach; ++k) {
        weight[d][k] = weno::laplacian_weight(reach, k + 1) / square(mesh.layout.spacing[d]);
        centre_weight[d] = centre_weight[d] - weight[d][k] - weight[d][k];
      }
    }
  }

  int width() const { return 1 + 2 * dimension * reach; }
  // Calls visit(direction, shift, weight) for each entry after the centre.
  template <class Visit>
  ETDWENO_INLINE void for_each_neighbour(const Visit& visit) const {
    ETDWENO_UNROLL
    for (int d = 0; d < 3; ++d) {
      ETDWENO_UNROLL
      for (int k = 1; k <= 4; ++k) {
        if (d >= dimension || k > reach) break;
        visit(d, -k * stride[d], weight[d][k - 1]);
        visit(d, k * stride[d], weight[d][k - 1]);
      }
    }
  }
};

struct StartRows {
  Index origin, stride[3];
  int cells[3];
  int width;
  std::size_t* starts;

  // Counts the cells that lie before this position.
  ETDWENO_INLINE void operator()(Index position) const {
    Index rest = position < origin ? 0 : position - origin;
    Index before = 0;
    Index per_layer = Index{cells[0]} * cells[1] * cells[2];
    for (int d = 2; d >= 0; --d) {
      per_layer /= cells[d];
      const Index layer = rest / stride[d];
      before += smaller<Index>(layer, cells[d]) * per_layer;
      rest = layer < cells[d] ? rest - layer * stride[d] : 0;
    }
    starts[position] = before * width;
  }
};

struct FillColumns {
  RowPattern pattern;
  const std::size_t* starts;
  int* columns;

  ETDWENO_INLINE void operator()(Run run) const {
    for (Index row = run.segment.offset + run.first, end = row + run.count; row < end; ++row) {
      int* entry = columns + starts[row];
      *entry = static_cast<int>(row);
      pattern.for_each_neighbour([&](int /*d*/, int shift, double /*weight*/) {
        *++entry = static_cast<int>(row) + shift;
      });
    }
  }
};

struct FillValues {
  RowPattern pattern;
  const double* diffusivity[3];
  const double* diagonal;
  const std::size_t* starts;
  double* values;

  ETDWENO_INLINE void operator()(Run run) const {
    for (Index row = run.segment.offset + run.first, end = row + run.count; row < end; ++row) {
      double* entry = values + starts[row];
      double centre = diagonal == nullptr ? 0 : diagonal[row];
      for (int d = 0; d < 3; ++d) {
        if (d < pattern.dimension) centre += pattern.centre_weight[d] * diffusivity[d][row];
      }
      *entry = centre;
      pattern.for_each_neighbour([&](int d, int shift, double weight) {
        *++entry = weight * diffusivity[d][row + shift];
      });
    }
  }
};

// The graph is built once, and the values refilled.
class CrsJacobian final : public JacobianMatrix {
 public:
  CrsJacobian(Mesh& mesh, const Walls& walls) : JacobianMatrix(mesh, walls), pattern_(mesh) {
    const Layout& layout = mesh.layout;
    if (layout.storage >= std::numeric_limits<int>::max()) {
      throw InputError(
          "the grid is too large for the CRS Jacobian's 32-bit columns; use the stencil Jacobian");
    }
    const int rows = static_cast<int>(layout.storage);
    const Index entries =
        Index{pattern_.width()} * layout.cells[0] * layout.cells[1] * layout.cells[2];
    starts_ = {mesh.execution, "etdweno::jacobian::crs_rows", rows + 1, Fill::untouched};
    columns_ = {mesh.execution, "etdweno::jacobian::crs_columns", entries, Fill::untouched};
    values_ = {mesh.execution, "etdweno::jacobian::crs_values", entries};
    for_each_index(mesh.execution, "etdweno::jacobian::crs_rows", rows + 1,
                   StartRows{layout.origin,
                             {1, layout.stride[1], layout.stride[2]},
                             {layout.cells[0], layout.cells[1], layout.cells[2]},
                             pattern_.width(),
                             starts_.data()});
    for_each_run(mesh.execution, "etdweno::jacobian::crs_columns", mesh.whole().region,
                 FillColumns{pattern_, starts_.data(), columns_.data()});
    matrix_ = CrsMatrix("etdweno::jacobian::jacobian", rows, rows, entries,
                        CrsMatrix::values_type(values_.data(), entries),
                        CrsMatrix::row_map_type(starts_.data(), rows + 1),
                        CrsMatrix::index_type(columns_.data(), entries));
  }

  void refill(const JacobianEntries& entries) override {
    entries_ = entries;
    const auto& a = entries.diffusivity;
    for_each_run(
        space.execution, "etdweno::jacobian::crs_values", space.region,
        FillValues{pattern_, {a[0], a[1], a[2]}, entries.diagonal, starts_.data(), values_.data()});
  }

  void apply(double factor, double* x, double* y) override {
    begin_product(x);
    const Unmanaged<const double> in(x, matrix_.numCols());
    const Unmanaged<double> out(y, matrix_.numRows());
    ETDWENO_SPMV(space.execution.instance().space, factor, matrix_, in, out);
  }

 private:
  RowPattern pattern_;
  Buffer<std::size_t> starts_;
  Buffer<int> columns_;
  Array values_;
  CrsMatrix matrix_;  // a view of those three arrays
};

}  // namespace

std::unique_ptr<JacobianMatrix> make_crs_jacobian(Mesh& mesh, const Walls& walls) {
  return std::make_unique<CrsJacobian>(mesh, walls);
}

}  // namespace etdweno::detail
