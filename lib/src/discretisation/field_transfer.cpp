#include "discretisation/field_transfer.hpp"

#include <etdweno/error.hpp>

#include "physics/term.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

std::string shape_text(const std::array<Index, 3>& extents, int rank) {
  std::string text = std::to_string(extents[0]);
  for (int d = 1; d < rank; ++d) text += " x " + std::to_string(extents[d]);
  return text;
}

// The steps between neighbouring cells. A view of rank 1 holds any grid, x fastest.
// With a direction, the view is for the faces across it.
std::array<Index, 3> strides_of(const Mesh& mesh, const ViewShape& shape, int fields,
                                int direction = -1) {
  std::array<Index, 3> cells{mesh.layout.cells[0], mesh.layout.cells[1], mesh.layout.cells[2]};
  if (direction >= 0) ++cells[direction];
  const bool flat = shape.rank == 1 && shape.extents[0] == fields * cells[0] * cells[1] * cells[2];
  if (mesh.execution.communicator().any(!flat && (fields > 1 || shape.extents != cells))) {
    throw InputError("the view has " + shape_text(shape.extents, shape.rank) +
                     " entries, but the block has " + shape_text(cells, mesh.layout.dimension) +
                     (direction < 0 ? " cells" : " such faces") + ", x first" +
                     (fields > 1 ? ", and a view of rank 1 must hold " + std::to_string(fields) +
                                       " fields of those"
                                 : ""));
  }
  const Index step = shape.strides[0];
  return flat ? std::array{step, step * cells[0], step * cells[0] * cells[1]} : shape.strides;
}

}  // namespace

void load_values(const Mesh& mesh, const std::vector<double>& values, double* field) {
  const Execution& execution = mesh.execution;
  const Index size = Index{mesh.layout.cells[0]} * mesh.layout.cells[1] * mesh.layout.cells[2];
  if (execution.communicator().any(static_cast<Index>(values.size()) != size)) {
    throw InputError("there are " + std::to_string(values.size()) + " initial values for " +
                     std::to_string(size) + " cells");
  }
  const Array dense(execution, "etdweno::solver::dense", size, Fill::untouched);
  dense.upload(execution, values.data(), size);
  mesh.unpack(dense.data(), mesh.dense_strides(), field);
  execution.fence();
}

void load_view(const Mesh& mesh, const ConstGridView& view, double* values, int fields) {
  const Mesh::Strides strides = strides_of(mesh, view.shape(), fields);
  for (int n = 0; n < fields; ++n)
    mesh.unpack(view.data() + n * strides[2] * mesh.layout.cells[2], strides,
                values + n * mesh.layout.storage);
  mesh.execution.fence();
}

void store_view(const Mesh& mesh, const double* values, const GridView& view, int fields) {
  const Mesh::Strides strides = strides_of(mesh, view.shape(), fields);
  for (int n = 0; n < fields; ++n)
    mesh.pack(values + n * mesh.layout.storage, view.data() + n * strides[2] * mesh.layout.cells[2],
              strides);
  mesh.execution.fence();
}

void store_faces(const Mesh& mesh, int direction, const double* faces, const GridView& view) {
  mesh.pack_faces(direction, faces, view.data(), strides_of(mesh, view.shape(), 1, direction));
  mesh.execution.fence();
}

std::vector<double> faces_on_host(const Mesh& mesh, int direction, const double* faces) {
  std::array<Index, 3> counts{mesh.layout.cells[0], mesh.layout.cells[1], mesh.layout.cells[2]};
  ++counts.at(direction);
  const Array dense(mesh.execution, "etdweno::solver::dense", counts[0] * counts[1] * counts[2],
                    Fill::untouched);
  mesh.pack_faces(direction, faces, dense.data(), {1, counts[0], counts[0] * counts[1]});
  std::vector<double> host(dense.size());
  dense.download(mesh.execution, host.data(), dense.size());
  return host;
}

void pack_fields(const Mesh& mesh, const double* values, int count, double* dense) {
  const Index size = Index{mesh.layout.cells[0]} * mesh.layout.cells[1] * mesh.layout.cells[2];
  for (int n = 0; n < count; ++n)
    mesh.pack(values + n * mesh.layout.storage, dense + n * size, mesh.dense_strides());
  mesh.execution.fence();
}

std::vector<double> values_on_host(const Mesh& mesh, const double* values, int count) {
  const Index size = Index{mesh.layout.cells[0]} * mesh.layout.cells[1] * mesh.layout.cells[2];
  const Array dense(mesh.execution, "etdweno::solver::dense", count * size, Fill::untouched);
  pack_fields(mesh, values, count, dense.data());
  std::vector<double> host(dense.size());
  dense.download(mesh.execution, host.data(), dense.size());
  return host;
}

void load_initial_data(const Mesh& mesh, const Points& centres, const Problem& problem,
                       double* field) {
  if (problem.initial_view) return load_view(mesh, problem.initial_view, field);
  if (!problem.initial) return load_values(mesh, problem.initial_values, field);
  if (problem.initial_means)
    return load_cell_means(mesh, problem.grid, problem.initial, problem.start, field);
  Term(problem.initial).value(mesh.execution, centres, problem.start, nullptr, field);
}

std::string first_non_finite(const Mesh& mesh, const double* field, const Grid* stretched,
                             double limit) {
  const Execution& execution = mesh.execution;
  const Layout& layout = mesh.layout;
  std::vector<double> host(layout.storage);
  copy_to_host(execution, host.data(), field, host.size() * sizeof(double));
  double negated = -HUGE_VAL;  // of the first cell's number in the whole grid
  for (const Segment& segment : mesh.whole_store().host_segments()) {
    for (int i = 0; i < segment.count; ++i) {
      if (std::abs(host[segment.offset + i]) < limit) continue;
      const double row = segment.index[1] + 1.0 * layout.global[1] * segment.index[2];
      negated = std::max(negated, -(segment.index[0] + i + row * layout.global[0]));
    }
  }
  execution.communicator().max(&negated, 1);
  if (std::isinf(negated)) return " in sum";
  std::string place;
  auto number = static_cast<Index>(-negated);
  for (int d = 0; d < layout.dimension; number /= layout.global[d++]) {
    const auto i = static_cast<int>(number % layout.global[d]);
    const double x = stretched != nullptr ? stretched->centre(d, i)
                                          : layout.lower[d] + (i + 0.5) * layout.spacing[d];
    place += (d == 0 ? " at " : ", ") + axis_name(d) + " = " + to_text(x);
  }
  return place;
}

}  // namespace etdweno::detail
