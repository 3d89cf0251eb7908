// Rows and columns are positions in a padded field, so that the matrix acts on fields as they are.
// Rows of padding are empty.
#include <KokkosSparse_spmv.hpp>
#include <limits>

#include "jacobian/assembly.hpp"
#include "jacobian/jacobian.hpp"
#include "portable/loops.hpp"
#include "weno/diffusion.hpp"

namespace etdweno::detail {
namespace {

// A row holds the centre, then the neighbours of each direction from near to far.
struct RowPattern {
  static constexpr int max_width = 1 + 3 * 8;
  int width = 1;
  int shift[max_width] = {};
  int direction[max_width] = {};
  double weight[max_width] = {};
  double centre_weight[3] = {};
};

RowPattern row_pattern(const Mesh& mesh) {
  RowPattern row;
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    for (int k = 1; k <= mesh.reach(); ++k) {
      for (const int sign : {-1, 1}) {
        row.shift[row.width] = static_cast<int>(mesh.layout.stride[d]) * sign * k;
        row.direction[row.width] = d;
        row.weight[row.width] =
            weno::laplacian_weight(mesh.reach(), k) / square(mesh.layout.spacing[d]);
        row.centre_weight[d] -= row.weight[row.width++];
      }
    }
  }
  return row;
}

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
      for (int e = 0; e < pattern.width; ++e)
        columns[starts[row] + e] = static_cast<int>(row) + pattern.shift[e];
    }
  }
};

struct FillValues {
  RowPattern pattern;
  int dimension;
  const double* diffusivity[3];
  const double* diagonal;
  const std::size_t* starts;
  double* values;

  ETDWENO_INLINE void operator()(Run run) const {
    for (Index row = run.segment.offset + run.first, end = row + run.count; row < end; ++row) {
      double* entries = values + starts[row];
      double centre = diagonal == nullptr ? 0 : diagonal[row];
      for (int d = 0; d < dimension; ++d) centre += pattern.centre_weight[d] * diffusivity[d][row];
      entries[0] = centre;
      for (int e = 1; e < pattern.width; ++e) {
        entries[e] = pattern.weight[e] * diffusivity[pattern.direction[e]][row + pattern.shift[e]];
      }
    }
  }
};

CrsMatrix build_graph(const Mesh& mesh, const RowPattern& pattern) {
  const Layout& layout = mesh.layout;
  if (layout.storage >= std::numeric_limits<int>::max()) {
    throw InputError(
        "the grid is too large for the CRS Jacobian's 32-bit columns; use the stencil Jacobian");
  }
  const Space& space = mesh.execution.instance().space;
  const std::size_t entries =
      std::size_t{1} * layout.cells[0] * layout.cells[1] * layout.cells[2] * pattern.width;
  const auto named = [&](const char* label) {
    return Kokkos::view_alloc(space, std::string(label));
  };
  const CrsMatrix::row_map_type::non_const_type starts(named("etdweno::jacobian::crs_rows"),
                                                       layout.storage + 1);
  const CrsMatrix::index_type::non_const_type columns(named("etdweno::jacobian::crs_columns"),
                                                      entries);
  const CrsMatrix::values_type::non_const_type values(named("etdweno::jacobian::crs_values"),
                                                      entries);
  Kokkos::parallel_for("etdweno::jacobian::crs_rows", Range(space, 0, layout.storage + 1),
                       StartRows{layout.origin,
                                 {1, layout.stride[1], layout.stride[2]},
                                 {layout.cells[0], layout.cells[1], layout.cells[2]},
                                 pattern.width,
                                 starts.data()});
  for_each_run(mesh.execution, "etdweno::jacobian::crs_columns", mesh.whole().region,
               FillColumns{pattern, starts.data(), columns.data()});
  const int rows = static_cast<int>(layout.storage);
  return {"etdweno::jacobian::jacobian", rows, rows, entries, values, starts, columns};
}

class CrsJacobian final : public JacobianMatrix {
 public:
  CrsJacobian(Mesh& mesh, const Walls& walls)
      : JacobianMatrix(mesh, walls),
        pattern_(row_pattern(mesh)),
        matrix_(build_graph(mesh, pattern_)) {}

  void refill(const JacobianEntries& entries) override {
    entries_ = entries;
    const auto& a = entries.diffusivity;
    for_each_run(space.execution, "etdweno::jacobian::crs_values", space.region,
                 FillValues{pattern_,
                            mesh_.layout.dimension,
                            {a[0], a[1], a[2]},
                            entries.diagonal,
                            matrix_.graph.row_map.data(),
                            matrix_.values.data()});
  }

  void apply(double factor, double* x, double* y) override {
    begin_product(x);
    const Unmanaged<const double> in(x, space.storage);
    const Unmanaged<double> out(y, space.storage);
    ETDWENO_SPMV(space.execution.instance().space, factor, matrix_, in, out);
  }

 private:
  RowPattern pattern_;
  CrsMatrix matrix_;
};

}  // namespace

std::unique_ptr<JacobianMatrix> make_crs_jacobian(Mesh& mesh, const Walls& walls) {
  return std::make_unique<CrsJacobian>(mesh, walls);
}

}  // namespace etdweno::detail
