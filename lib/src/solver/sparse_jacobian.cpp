#include "solver/sparse_jacobian.hpp"

#include <etdweno/error.hpp>
#include <limits>
#include <numeric>
#include <utility>

#include "discretisation/weno/diffusion.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

using Shape = SparseJacobian::Shape;
using Colour = SparseJacobian::Colour;

// A row or a column: one cell of one field.
struct Unknown {
  int field, index[3];

  KOKKOS_INLINE_FUNCTION static Unknown numbered(const Shape& shape, int number) {
    const int* n = shape.cells;
    return {number / n[0] / n[1] / n[2],
            {number % n[0], number / n[0] % n[1], number / n[0] / n[1] % n[2]}};
  }
  KOKKOS_INLINE_FUNCTION int number(const Shape& shape) const {
    return index[0] +
           shape.cells[0] * (index[1] + shape.cells[1] * (index[2] + shape.cells[2] * field));
  }
  // Its place in a padded array of one field, and in one of all fields.
  KOKKOS_INLINE_FUNCTION Index cell(const Shape& shape) const {
    return shape.origin + index[0] + index[1] * shape.stride[1] + index[2] * shape.stride[2];
  }
  KOKKOS_INLINE_FUNCTION Index offset(const Shape& shape) const {
    return cell(shape) + field * shape.storage;
  }
  // Returns false if that many cells along d lead beyond a wall.
  KOKKOS_INLINE_FUNCTION bool move(const Shape& shape, int d, int by) {
    const int n = shape.cells[d];
    index[d] = shape.periodic[d] ? ((index[d] + by) % n + n) % n : index[d] + by;
    return index[d] >= 0 && index[d] < n;
  }
};

// Along a periodic direction, the cells beyond the last whole period each get a colour of their
// own.
KOKKOS_INLINE_FUNCTION int colour_along(const Shape& shape, int d, int index) {
  const int period = 2 * shape.reach + 1;
  const bool beyond = shape.periodic[d] && index >= shape.cells[d] - shape.cells[d] % period;
  return index % period + (beyond ? period : 0);
}

// Calls visit(column) once for each column of a row.
template <class Visit>
KOKKOS_INLINE_FUNCTION void for_each_column(const Shape& shape, const Unknown& row,
                                            std::uint32_t coupled, const Visit& visit) {
  int first[3], last[3];
  for (int d = 0; d < 3; ++d) {
    // A short periodic line must not be gone round more than once.
    first[d] = -smaller(shape.reach, shape.periodic[d] ? (shape.cells[d] - 1) / 2 : row.index[d]);
    last[d] = smaller(shape.reach,
                      shape.periodic[d] ? shape.cells[d] / 2 : shape.cells[d] - 1 - row.index[d]);
  }
  const auto far = [&](int by) { return by * by > shape.breadth * shape.breadth ? 1 : 0; };
  for (int field = 0; field < 32; ++field) {
    if ((coupled >> static_cast<unsigned>(field) & 1U) == 0) continue;
    for (int k = first[2]; k <= last[2]; ++k) {
      for (int j = first[1]; j <= last[1]; ++j) {
        for (int i = first[0]; i <= last[0] && far(j) + far(k) < 2; ++i) {
          Unknown column{field, {row.index[0], row.index[1], row.index[2]}};
          if (far(i) + far(j) + far(k) < 2 && column.move(shape, 0, i) &&
              column.move(shape, 1, j) && column.move(shape, 2, k))
            visit(column.number(shape));
        }
      }
    }
  }
}

// Counts the entries of each row; or, once the rows have their places, lists their columns in
// order.
struct ListColumns {
  Shape shape;
  const std::uint32_t* coupled;
  std::size_t* starts;
  int* columns;

  KOKKOS_INLINE_FUNCTION void operator()(Index number) const {
    const Unknown row = Unknown::numbered(shape, static_cast<int>(number));
    int* const own = columns == nullptr ? nullptr : columns + starts[number];
    int count = 0;
    for_each_column(shape, row, coupled[row.field], [&](int column) {
      int slot = count++;
      if (own == nullptr) return;
      for (; slot > 0 && own[slot - 1] > column; --slot) own[slot] = own[slot - 1];
      own[slot] = column;
    });
    if (own == nullptr) starts[number + 1] = count;
  }
};

struct MatrixRow {
  Shape shape;
  Unknown at;
  const int* columns;
  double* values;
  int count;

  KOKKOS_INLINE_FUNCTION void add(const Unknown& column, double value) const {
    const int number = column.number(shape);
    for (int slot = 0; slot < count; ++slot) values[slot] += columns[slot] == number ? value : 0;
  }
  // Whether a column has the colour, and lies in line with this row where the colour takes all
  // cells.
  KOKKOS_INLINE_FUNCTION bool matches(const Unknown& column, const Colour& colour) const {
    bool all = column.field == colour.field;
    for (int d = 0; d < 3; ++d)
      all =
          all && (colour.along[d] < 0 ? column.index[d] == at.index[d]
                                      : colour_along(shape, d, column.index[d]) == colour.along[d]);
    return all;
  }
};

template <class Body>
struct OnRows {
  Shape shape;
  const std::size_t* starts;
  const int* columns;
  double* values;
  Body body;

  KOKKOS_INLINE_FUNCTION void operator()(Index row) const {
    body(MatrixRow{shape, Unknown::numbered(shape, static_cast<int>(row)), columns + starts[row],
                   values + starts[row], static_cast<int>(starts[row + 1] - starts[row])});
  }
};

struct SetDiagonal {
  const double* diagonal;

  KOKKOS_INLINE_FUNCTION void operator()(const MatrixRow& row) const {
    for (int slot = 0; slot < row.count; ++slot) row.values[slot] = 0;
    if (diagonal != nullptr) row.add(row.at, diagonal[row.at.offset(row.shape)]);
  }
};

// A ghost cell is an inner one again: from the far end, or mirrored with the wall's sign.
struct AddDiffusion {
  int direction, reach;
  double weights[5];  // by distance
  double wall_signs[2];
  const double* diffusivity;

  template <int d>
  KOKKOS_INLINE_FUNCTION void along(const MatrixRow& row) const {
    for (int k = -reach; k <= reach; ++k) {
      Unknown column = row.at;
      int& index = column.index[d];
      double weight = 0;
      for (int distance = 0; distance < 5; ++distance)
        weight = k * k == distance * distance ? weights[distance] : weight;
      for (bool inside = column.move(row.shape, d, k); !inside;
           inside = column.move(row.shape, d, 0)) {
        weight *= index < 0 ? wall_signs[0] : wall_signs[1];
        index = (index < 0 ? 0 : 2 * row.shape.cells[d]) - 1 - index;
      }
      row.add(column, weight * diffusivity[column.cell(row.shape)]);
    }
  }
  // An array whose index is not known to the compiler would go to a GPU's slow local memory.
  KOKKOS_INLINE_FUNCTION void operator()(const MatrixRow& row) const {
    if (direction == 0) along<0>(row);
    if (direction == 1) along<1>(row);
    if (direction == 2) along<2>(row);
  }
};

struct AddBlock {
  BlockStar::Block block;
  int dimension;
  const double* inverse_volume;

  // Adds the links to both neighbours, and returns their share of the diagonal.
  template <int d>
  KOKKOS_INLINE_FUNCTION double along(const MatrixRow& row, const Unknown& own, Index cell) const {
    if (d >= dimension) return 0;
    const Star& star = block.star;
    const Index next = cell + row.shape.stride[d];
    Unknown below = own;
    Unknown above = own;
    if (below.move(row.shape, d, -1)) row.add(below, inverse_volume[cell] * star.up[d][cell]);
    if (above.move(row.shape, d, 1)) row.add(above, inverse_volume[cell] * star.down[d][next]);
    return star.down[d][cell] + star.up[d][next];
  }
  KOKKOS_INLINE_FUNCTION void operator()(const MatrixRow& row) const {
    const Index cell = row.at.cell(row.shape);
    if (row.at.field != block.row || inverse_volume[cell] == 0) return;
    const Unknown own{block.column, {row.at.index[0], row.at.index[1], row.at.index[2]}};
    double centre = block.star.mass[cell];
    centre += along<0>(row, own, cell);
    centre += along<1>(row, own, cell);
    centre += along<2>(row, own, cell);
    row.add(own, -inverse_volume[cell] * centre);
  }
};

struct ShiftColour {
  Colour colour;
  double step;
  const double* u;
  double* shifted;

  KOKKOS_INLINE_FUNCTION void operator()(const MatrixRow& row) const {
    const Index offset = row.at.offset(row.shape);
    shifted[offset] = u[offset] + (row.matches(row.at, colour) ? step : 0);
  }
};

struct AddDerivative {
  Colour colour;
  const double* derivative;

  KOKKOS_INLINE_FUNCTION void operator()(const MatrixRow& row) const {
    for (int slot = 0; slot < row.count; ++slot) {
      if (row.matches(Unknown::numbered(row.shape, row.columns[slot]), colour))
        row.values[slot] += derivative[row.at.offset(row.shape)];
    }
  }
};

}  // namespace

template <class Body>
void SparseJacobian::for_each_row(const char* label, const Body& body) const {
  device::for_each(mesh_.execution.instance().space, label, matrix_.numRows(),
                   OnRows<Body>{shape_, matrix_.graph.row_map.data(), matrix_.graph.entries.data(),
                                matrix_.values.data(), body});
}

SparseJacobian::SparseJacobian(const Mesh& mesh, int reach, int breadth,
                               const std::vector<std::uint32_t>& coupled)
    : mesh_(mesh) {
  const Layout& layout = mesh.layout;
  const Execution& execution = mesh.execution;
  shape_ = {{layout.cells[0], layout.cells[1], layout.cells[2]},
            reach,
            breadth,
            {layout.periodic[0], layout.periodic[1], layout.periodic[2]},
            layout.origin,
            {1, layout.stride[1], layout.stride[2]},
            layout.storage};
  const double unknowns = layout.total_cells() * static_cast<double>(coupled.size());
  if (unknowns >= std::numeric_limits<int>::max())
    throw InputError("the grid is too large for the Jacobian's 32-bit columns");
  const auto rows = static_cast<int>(unknowns);
  const Space& space = execution.instance().space;
  const auto named = [&](const char* label) {
    return Kokkos::view_alloc(space, std::string(label));
  };
  const Buffer<std::uint32_t> fields = uploaded(execution, "etdweno::jacobian::coupled", coupled);

  const CrsMatrix::row_map_type::non_const_type starts(named("etdweno::jacobian::rows"), rows + 1);
  device::for_each(space, "etdweno::jacobian::count_columns", rows,
                   ListColumns{shape_, fields.data(), starts.data(), nullptr});
  std::vector<std::size_t> ends(rows + 1);
  copy_to_host(execution, ends.data(), starts.data(), ends.size() * sizeof ends[0]);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  copy_to_device(execution, starts.data(), ends.data(), ends.size() * sizeof ends[0]);

  const CrsMatrix::index_type::non_const_type columns(named("etdweno::jacobian::columns"),
                                                      ends.back());
  const CrsMatrix::values_type::non_const_type values(named("etdweno::jacobian::values"),
                                                      ends.back());
  device::for_each(space, "etdweno::jacobian::list_columns", rows,
                   ListColumns{shape_, fields.data(), starts.data(), columns.data()});
  execution.fence();
  matrix_ = CrsMatrix("etdweno::jacobian", rows, rows, ends.back(), values, starts, columns);
}

void SparseJacobian::start(const double* diagonal) {
  for_each_row("etdweno::jacobian::set_diagonal", SetDiagonal{diagonal});
}

void SparseJacobian::add_diffusion(int d, const double* diffusivity, const WallRules& walls) {
  AddDiffusion kernel{d, mesh_.reach(), {}, {walls[0].sign, walls[1].sign}, diffusivity};
  for (int k = 1; k <= mesh_.reach(); ++k) {
    kernel.weights[k] = weno::laplacian_weight(mesh_.reach(), k) / square(mesh_.layout.spacing[d]);
    kernel.weights[0] -= 2 * kernel.weights[k];
  }
  for_each_row("etdweno::jacobian::add_diffusion", kernel);
}

void SparseJacobian::add_block(const BlockStar::Block& block, const double* inverse_volume) {
  for_each_row("etdweno::jacobian::add_block",
               AddBlock{block, block.has_faces ? mesh_.layout.dimension : 0, inverse_volume});
}

std::vector<Colour> SparseJacobian::colours(int field, int d) const {
  std::vector<Colour> all{{field, {-1, -1, -1}}};
  for (int axis = 0; axis < mesh_.layout.dimension; ++axis) {
    if (d >= 0 && axis != d) continue;
    const std::vector<Colour> so_far = std::exchange(all, {});
    for (int index = 0, newest = -1; index < shape_.cells[axis]; ++index) {
      if (colour_along(shape_, axis, index) <= newest) continue;
      newest = colour_along(shape_, axis, index);
      for (const Colour& colour : so_far) all.emplace_back(colour).along[axis] = newest;
    }
  }
  return all;
}

void SparseJacobian::shift(const Colour& colour, double step, const double* u,
                           double* shifted) const {
  for_each_row("etdweno::jacobian::shift_colour", ShiftColour{colour, step, u, shifted});
}

void SparseJacobian::add_derivative(const Colour& colour, const double* derivative) {
  for_each_row("etdweno::jacobian::add_derivative", AddDerivative{colour, derivative});
}

}  // namespace etdweno::detail
