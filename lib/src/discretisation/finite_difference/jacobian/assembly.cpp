#include "discretisation/finite_difference/jacobian/assembly.hpp"

#include <etdweno/error.hpp>
#include <limits>

#include "discretisation/weno/diffusion.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct Axis {
  int cells, reach;
  bool periodic;

  // Cells beyond the last whole period each get a colour of their own.
  KOKKOS_INLINE_FUNCTION int colour_of(int cell) const {
    const int period = 2 * reach + 1;
    return periodic && cell >= cells - cells % period ? period + cell % period : cell % period;
  }
  // The summed lengths of the windows of the cells before this one. A wall cuts off a triangle.
  KOKKOS_INLINE_FUNCTION Index windows_before(Index cell) const {
    if (periodic) return cell * smaller(2 * reach + 1, cells);
    return cell * (2 * reach + 1) - (triangle(reach) - triangle(reach - cell)) -
           (triangle(cell + reach - cells) - triangle(reach - cells));
  }
  KOKKOS_INLINE_FUNCTION static Index triangle(Index side) {
    return side > 0 ? side * (side + 1) / 2 : 0;
  }
};

// The cells within reach of one along an axis, in rising order: one run, or two if they wrap.
struct Window {
  int first, length, second = 0, count;

  KOKKOS_INLINE_FUNCTION Window(const Axis& axis, int cell)
      : first(larger(cell - axis.reach, 0)),
        length(smaller(cell + axis.reach + 1, axis.cells) - first),
        count(axis.periodic ? smaller(2 * axis.reach + 1, axis.cells) : length) {
    if (count == length) return;
    const int wrapped = count - length;
    second = first == 0 ? axis.cells - wrapped : first;
    if (first > 0) length = wrapped;
    first = 0;
  }
  KOKKOS_INLINE_FUNCTION int cell_at(int place) const {
    return place < length ? first + place : second + place - length;
  }
  KOKKOS_INLINE_FUNCTION int place_of(int cell) const {
    return cell < first + length ? cell - first : length + cell - second;
  }
};

struct Stars {
  Axis axes[3];
  Index origin, padded_stride[3];
};

// One row, sorted: the cells before it along z and y, all along x, those after along y and z.
struct StarRow {
  int number, index[3], stride[3];
  Index padded;
  Window windows[3];

  KOKKOS_INLINE_FUNCTION StarRow(const Stars& stars, int row)
      : number(row),
        index{row % stars.axes[0].cells, row / stars.axes[0].cells % stars.axes[1].cells,
              row / stars.axes[0].cells / stars.axes[1].cells},
        stride{1, stars.axes[0].cells, stars.axes[0].cells * stars.axes[1].cells},
        padded(stars.origin + index[0] + index[1] * stars.padded_stride[1] +
               index[2] * stars.padded_stride[2]),
        windows{{stars.axes[0], index[0]}, {stars.axes[1], index[1]}, {stars.axes[2], index[2]}} {}

  KOKKOS_INLINE_FUNCTION int width() const {
    return windows[0].count + windows[1].count + windows[2].count - 2;
  }
  // Of the entry whose column differs from the row only in being `cell` along d.
  KOKKOS_INLINE_FUNCTION int slot(int d, int cell) const {
    if (cell == index[d]) return slot_along(0, index[0]);
    return slot_along(d, cell);
  }

 private:
  KOKKOS_INLINE_FUNCTION int slot_along(int d, int cell) const {
    int before = windows[d].place_of(cell);
    for (int e = d + 1; e < 3; ++e) before += windows[e].place_of(index[e]);
    for (int e = 0; e < d; ++e) before += cell > index[d] ? windows[e].count - 1 : 0;
    return before;
  }
};

// The entries of the rows before this one: in the planes below, the lines before, and its own line.
KOKKOS_INLINE_FUNCTION Index entries_before(const Stars& stars, const StarRow& row) {
  const Axis &x = stars.axes[0], &y = stars.axes[1], &z = stars.axes[2];
  const Index i = row.index[0], j = row.index[1], k = row.index[2];
  const Index per_line = x.windows_before(x.cells);
  const Index per_plane = y.cells * per_line + x.cells * y.windows_before(y.cells);
  return k * per_plane + Index{x.cells} * y.cells * z.windows_before(k) + j * per_line +
         x.cells * (y.windows_before(j) + j * row.windows[2].count) + x.windows_before(i) +
         i * (row.windows[1].count + row.windows[2].count) - Index{2} * row.number;
}

struct EndRows {
  Stars stars;
  std::size_t* starts;

  KOKKOS_INLINE_FUNCTION void operator()(Index number) const {
    const StarRow row(stars, static_cast<int>(number));
    starts[number + 1] = entries_before(stars, row) + row.width();
  }
};

template <class Body>
struct OnStarRows {
  Stars stars;
  const std::size_t* starts;
  int* columns;
  double* values;
  Body body;

  KOKKOS_INLINE_FUNCTION void operator()(Index row) const {
    body(stars, StarRow(stars, static_cast<int>(row)), columns + starts[row], values + starts[row]);
  }
};

struct NameColumns {
  KOKKOS_INLINE_FUNCTION void operator()(const Stars& /*stars*/, const StarRow& row, int* columns,
                                         double* /*values*/) const {
    for (int d = 0; d < 3; ++d) {
      for (int place = 0; place < row.windows[d].count; ++place) {
        const int cell = row.windows[d].cell_at(place);
        columns[row.slot(d, cell)] = row.number + (cell - row.index[d]) * row.stride[d];
      }
    }
  }
};

struct SetDiagonal {
  const double* diagonal;

  KOKKOS_INLINE_FUNCTION void operator()(const Stars& /*stars*/, const StarRow& row,
                                         int* /*columns*/, double* values) const {
    for (int slot = 0; slot < row.width(); ++slot) values[slot] = 0;
    if (diagonal != nullptr) values[row.slot(0, row.index[0])] = diagonal[row.padded];
  }
};

// A ghost cell is an inner one again: from the far end, or mirrored with the wall's sign.
template <int d>
struct AddDiffusion {
  int reach;
  double weights[5];  // by distance
  double wall_signs[2];
  const double* diffusivity;

  KOKKOS_INLINE_FUNCTION void operator()(const Stars& stars, const StarRow& row, int* /*columns*/,
                                         double* values) const {
    const Axis& axis = stars.axes[d];
    for (int k = -reach; k <= reach; ++k) {
      int cell = row.index[d] + k;
      double weight = weights[k < 0 ? -k : k];
      if (axis.periodic) cell = (cell % axis.cells + axis.cells) % axis.cells;
      while (cell < 0 || cell >= axis.cells) {
        weight *= wall_signs[cell < 0 ? 0 : 1];
        cell = (cell < 0 ? 0 : 2 * axis.cells) - 1 - cell;
      }
      values[row.slot(d, cell)] +=
          weight * diffusivity[row.padded + (cell - row.index[d]) * stars.padded_stride[d]];
    }
  }
};

template <int d>
struct ShiftColour {
  int colour;
  double step;
  const double* u;
  double* shifted;

  KOKKOS_INLINE_FUNCTION void operator()(const Stars& stars, const StarRow& row, int* /*columns*/,
                                         double* /*values*/) const {
    shifted[row.padded] =
        u[row.padded] + (stars.axes[d].colour_of(row.index[d]) == colour ? step : 0);
  }
};

template <int d>
struct AddDerivative {
  int colour;
  const double* derivative;

  KOKKOS_INLINE_FUNCTION void operator()(const Stars& stars, const StarRow& row, int* /*columns*/,
                                         double* values) const {
    for (int place = 0; place < row.windows[d].count; ++place) {
      const int cell = row.windows[d].cell_at(place);
      if (stars.axes[d].colour_of(cell) == colour)
        values[row.slot(d, cell)] += derivative[row.padded];
    }
  }
};

// An inflow that depends on u sees the three cells next to its wall, whatever the order.
Stars stars_of(const Mesh& mesh, const Walls& walls) {
  const Layout& layout = mesh.layout;
  Stars stars{{}, layout.origin, {1, layout.stride[1], layout.stride[2]}};
  const bool inflow =
      walls.any([](const Wall& wall) { return wall.prescribes_flux() && wall.data; });
  for (int d = 0; d < 3; ++d)
    stars.axes[d] = {layout.cells[d], std::max(layout.ghosts, inflow ? 2 : 1), layout.periodic[d]};
  return stars;
}

}  // namespace

template <class Body>
void Assembly::for_each_row(const char* label, const Body& body) const {
  device::for_each(mesh_.execution.instance().space, label, matrix_.numRows(),
                   OnStarRows<Body>{stars_of(mesh_, walls_), matrix_.graph.row_map.data(),
                                    matrix_.graph.entries.data(), matrix_.values.data(), body});
}

Assembly::Assembly(const Mesh& mesh, const Walls& walls) : mesh_(mesh), walls_(walls) {
  if (mesh.layout.total_cells() >= std::numeric_limits<int>::max())
    throw InputError("the grid is too large for the Jacobian's 32-bit columns");
  const auto rows = static_cast<int>(mesh.layout.total_cells());
  const Space& space = mesh.execution.instance().space;
  const auto named = [&](const char* label) {
    return Kokkos::view_alloc(space, std::string(label));
  };
  const CrsMatrix::row_map_type::non_const_type starts(named("etdweno::jacobian::rows"), rows + 1);
  device::for_each(space, "etdweno::jacobian::end_rows", rows,
                   EndRows{stars_of(mesh, walls), starts.data()});
  std::size_t entries = 0;
  copy_to_host(mesh.execution, &entries, starts.data() + rows, sizeof entries);
  const CrsMatrix::index_type::non_const_type columns(named("etdweno::jacobian::columns"), entries);
  const CrsMatrix::values_type::non_const_type values(named("etdweno::jacobian::values"), entries);
  matrix_ = CrsMatrix("etdweno::jacobian", rows, rows, entries, values, starts, columns);
  for_each_row("etdweno::jacobian::name_columns", NameColumns{});
}

void Assembly::start(const double* diagonal) {
  for_each_row("etdweno::jacobian::set_diagonal", SetDiagonal{diagonal});
}

void Assembly::add_diffusion(int d, const double* diffusivity) {
  const WallRules rules = walls_.homogeneous_rules(d);
  with_constant<0, 2>(d, [&](auto along) {
    AddDiffusion<decltype(along)::value> kernel{
        mesh_.reach(), {}, {rules[0].sign, rules[1].sign}, diffusivity};
    for (int k = 1; k <= mesh_.reach(); ++k) {
      kernel.weights[k] =
          weno::laplacian_weight(mesh_.reach(), k) / square(mesh_.layout.spacing[d]);
      kernel.weights[0] -= 2 * kernel.weights[k];
    }
    for_each_row("etdweno::jacobian::add_diffusion", kernel);
  });
}

std::vector<int> Assembly::colours(int d) const {
  const Axis axis = stars_of(mesh_, walls_).axes[d];
  std::vector<int> all;
  for (int cell = 0; cell < axis.cells; ++cell) {
    if (all.empty() || axis.colour_of(cell) > all.back()) all.push_back(axis.colour_of(cell));
  }
  return all;
}

void Assembly::shift(int d, int colour, double step, const double* u, double* shifted) const {
  with_constant<0, 2>(d, [&](auto along) {
    for_each_row("etdweno::jacobian::shift_colour",
                 ShiftColour<decltype(along)::value>{colour, step, u, shifted});
  });
}

void Assembly::add_derivative(int d, int colour, const double* derivative) {
  with_constant<0, 2>(d, [&](auto along) {
    for_each_row("etdweno::jacobian::add_derivative",
                 AddDerivative<decltype(along)::value>{colour, derivative});
  });
}

}  // namespace etdweno::detail
