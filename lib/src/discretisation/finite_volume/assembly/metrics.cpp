#include "discretisation/finite_volume/assembly/metrics.hpp"

#include <etdweno/error.hpp>

#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "physics/term.hpp"
#include "portable/communicator.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* metrics_label = "etdweno::medium::metrics";

bool is_even(const std::array<GridAxis, 3>& axes) {
  return axes[0].even() && axes[1].even() && axes[2].even();
}

}  // namespace

Metrics::Metrics(Mesh& on, const Grid& grid)
    : mesh(on),
      axes{{{grid, 0, on.layout.periodic[0]},
            {grid, 1, on.layout.periodic[1], on.layout.members()},
            {grid, 2, on.layout.periodic[2]}}} {
  const Layout& layout = mesh.layout;
  for (int d = 0; d < 3; ++d) {
    std::vector<double> centres(layout.global[d] + 2 + padding_unit);
    std::vector<std::vector<double>> faces(3, centres);
    for (int i = -1; i + 1 < static_cast<int>(centres.size()); ++i) {
      centres[i + 1] = axes[d].centre(i);
      faces[0][i + 1] = axes[d].face(i, i < layout.global[d] || layout.periodic[d] ? 0 : 1);
      for (int side = 0; side < 2; ++side) {
        const double face = axes[d].face(i - 1 + side, 1 - side);
        faces[1 + side][i + 1] =
            face + perturbation_per_value * (axes[d].centre(i - 1 + side) - face);
      }
    }
    centres_[d] = uploaded(mesh.execution, metrics_label, centres);
    for (int n = 0; n < 3; ++n) faces_[d][n] = uploaded(mesh.execution, metrics_label, faces[n]);
    if (d < layout.dimension && grid.stretched(d)) stretched_ = true;
  }
  find_inside(grid.inside);
  for (int d = 0; d < layout.dimension; ++d) measure_faces(d);
}

const Array& Metrics::made(Array& field) const {
  if (!field) field = mesh.make_array("etdweno::medium::scratch");
  return field;
}

Points Metrics::listed(const Region& region) const {
  Points points = mesh.layout.centres(region);
  for (int d = 0; d < 3; ++d) points.places[d] = centres_[d].data() + 1;
  return points;
}

Points Metrics::centres() const {
  Points points = stretched_ ? listed(cells()) : mesh.layout.centres(cells());
  points.cells_of = this;
  points.readings = at_cells;
  return points;
}

Points Metrics::faces(int d, int side) const {
  Points points = listed(mesh.faces(d));
  points.places[d] = faces_[d][1 + side].data() + 1;
  points.readings = at_faces.at(d);
  return points;
}

Points Metrics::beside_faces(int d, int side) const {
  Points points = listed(mesh.faces(d));
  points.places[d] = centres_[d].data() + side;
  points.cells_of = this;
  points.cell_shift = (side - 1) * mesh.layout.stride[d];
  points.readings = at_faces.at(d);
  if (at_cells.values != nullptr) points.readings.values = at_cells.values + points.cell_shift;
  return points;
}

void Metrics::find_inside(const Function& mask) {
  const Execution& execution = mesh.execution;
  const Index storage = mesh.layout.storage;
  std::vector<double> picked(storage, 1);
  volume = mesh.make_array(metrics_label);
  if (mask) {
    Term(mask).value(execution, centres(), 0, nullptr, volume.data());
    volume.download(execution, picked.data(), storage);
  }
  std::vector<double> volumes(storage);
  std::array<double, 3> totals{};
  for_each_cell_on_host([&](Index cell, const std::array<int, 3>& index) {
    if (std::isnan(picked[cell])) ++totals[2];
    if (std::exchange(picked[cell], 0) == 0) return;
    volumes[cell] = axes[0].measure(index[0]) * cross_section(index, 0);
    ++totals[0];
    totals[1] += volumes[cell];
  });
  execution.communicator().sum(totals.data(), 3);
  if (totals[2] > 0) throw InputError("the mask is not a number in some cells", "grid.inside");
  if (totals[0] == 0)
    throw InputError("the mask is empty: no cell's centre is inside", "grid.inside");
  cell_count = totals[0];
  total_volume = totals[1];
  if (is_even(axes) && cell_count == mesh.layout.total_cells())
    even_volume = axes[0].measure(0) * cross_section({}, 0);

  for (Index cell = 0; cell < storage; ++cell)
    picked[cell] = volumes[cell] > 0 ? 1 / volumes[cell] : 0;
  inverse_volume = uploaded(execution, metrics_label, picked);
  volume.upload(execution, volumes.data(), storage);
  for (int d = 0; d < mesh.layout.dimension; ++d)
    mesh.ghosts.fill_halos(volume.data(), d, mesh.layout.ghosts);
  volume.download(execution, volumes.data(), storage);
  inside.assign(volumes.begin(), volumes.end());
}

Profile Metrics::keep_profile(int d, const std::function<double(int)>& of_index) {
  std::vector<double> line(mesh.layout.global[d] + 1 + padding_unit);
  for (int i = 0; i <= mesh.layout.global[d]; ++i) line[i] = of_index(i);
  return {profiles_.emplace_back(uploaded(mesh.execution, metrics_label, line)).data(), d};
}

void Metrics::measure_faces(int d) {
  const GridAxis& axis = axes[d];
  const auto resistance = [&](int i) { return axis.resistance(i - 1, 1) + axis.resistance(i, 0); };
  Faces& faces = along[d];
  if (is_even(axes)) faces.even_conductance = cross_section({}, d) * (1 / resistance(0));
  if (!axis.even())
    faces.share = keep_profile(d, [&](int i) { return axis.resistance(i - 1, 1) / resistance(i); });
  faces.inverse_distance =
      keep_profile(d, [&](int i) { return 1 / (axis.half_width(i - 1) + axis.half_width(i)); });
  for (int n = 0; n < 2; ++n)
    faces.area.at(n) =
        keep_profile(across(d, n), [&](int i) { return axes[across(d, n)].measure(i); });
  faces.area[2] = keep_profile(d, [&](int i) {
    return i == mesh.layout.global[d] && !mesh.layout.periodic[d] ? axis.area(i - 1, 1)
                                                                  : axis.area(i, 0);
  });
  fluxes[d] = mesh.make_array("etdweno::medium::flux");
  faces.conductance = mesh.make_array(metrics_label);
  fill_conductances(*this, d, keep_profile(d, [&](int i) { return 1 / resistance(i); }));
}

bool is_connected(const Metrics& metrics) {
  const Layout& layout = metrics.mesh.layout;
  if (metrics.mesh.execution.communicator().size() > 1) return false;
  std::vector<bool> unseen(layout.storage);
  std::vector<Index> open;
  metrics.for_each_cell_on_host([&](Index cell, const std::array<int, 3>& /*index*/) {
    unseen[cell] = metrics.inside[cell] && !open.empty();
    if (metrics.inside[cell] && open.empty()) open.push_back(cell);
  });
  double seen = 0;
  for (; !open.empty(); ++seen) {
    const Index cell = open.back();
    open.pop_back();
    for (int n = 0; n < 2 * layout.dimension; ++n) {
      const Index next = cell + (n % 2 == 0 ? -1 : 1) * layout.stride[n / 2];
      if (unseen[next]) open.push_back(next);
      unseen[next] = false;
    }
  }
  return seen == metrics.cell_count;
}

}  // namespace etdweno::detail
