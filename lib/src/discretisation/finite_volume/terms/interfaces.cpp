#include "discretisation/finite_volume/terms/interfaces.hpp"

#include <cfloat>
#include <map>

#include "discretisation/features.hpp"
#include "discretisation/finite_volume/boundary/patch.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* interfaces_label = "etdweno::medium::interfaces";

std::vector<double> values_at(const Mesh& mesh, const Function& function, const Points& points) {
  const Array values = mesh.make_array(interfaces_label);
  Term(function).value(mesh.execution, points, 0, nullptr, values.data());
  std::vector<double> on_host(values.size());
  values.download(mesh.execution, on_host.data(), values.size());
  return on_host;
}

// The number of the face that is nearest to a coordinate.
int nearest_face(const GridAxis& axis, int count, double x) {
  int face = 0;
  while (face < count && axis.centre(face) <= x) ++face;
  return face;
}

}  // namespace

Interfaces::Cut::Cut(const Execution& execution, Ledger& ledger, const Ledger::Inlet& inlet,
                     int across, bool from_above, const std::vector<Index>& own_cells,
                     const std::vector<double>& own_signs)
    : direction(across),
      above(from_above),
      line(RegionStore::line(execution, static_cast<Index>(own_cells.size()))),
      space{execution, line.region(), padded(static_cast<Index>(own_cells.size())) + padding_unit,
            1},
      cells(execution, interfaces_label, space.storage),
      signs(space.make(interfaces_label)),
      fluxes(space.make(interfaces_label)),
      losses(space.make(interfaces_label)),
      accounts(ledger, space, {inlet}, false) {
  cells.upload(execution, own_cells.data(), static_cast<Index>(own_cells.size()));
  signs.upload(execution, own_signs.data(), static_cast<Index>(own_signs.size()));
}

// 1 in the cells towards which the flow counts, and else 0; with halos. Empty for a plane.
std::vector<double> Interfaces::sides_of(const Interface& layer) const {
  if (!layer.where) return {};
  Mesh& mesh = metrics_.mesh;
  std::vector<double> sides = values_at(mesh, layer.where, metrics_.centres());
  for (double& side : sides) side = std::abs(side) > 0 ? 1 : 0;
  const Array with_halos = uploaded(mesh.execution, interfaces_label, sides);
  mesh.ghosts.fill_all_halos(with_halos.data(), 1);
  with_halos.download(mesh.execution, sides.data(), with_halos.size());
  return sides;
}

// Returns whether any process has such a face.
bool Interfaces::add_cuts(const Interface& layer, const std::vector<double>& sides, int d,
                          Ledger& ledger, const Ledger::Inlet& inlet,
                          std::vector<double>& conductances) {
  const Mesh& mesh = metrics_.mesh;
  const GridAxis& axis = metrics_.axes[d];
  const Index step = mesh.layout.stride[d];
  const int count = mesh.layout.global[d];
  const int plane = nearest_face(axis, count, layer.position);
  const bool in_grid =
      layer.position >= axis.face(0, 0) && layer.position <= axis.face(count - 1, 1);
  if (!layer.where && (layer.direction != d || !in_grid)) return false;
  const std::vector<double> given = values_at(mesh, layer.conductance, metrics_.faces(d));

  std::array<std::vector<Index>, 2> cells;
  std::array<std::vector<double>, 2> signs;
  std::map<Index, double> found;  // by face
  bool sound = true;
  metrics_.for_each_cell_on_host([&](Index cell, const std::array<int, 3>& index) {
    for (int side = 0; side < 2; ++side) {
      const Index face = cell + side * step;
      const int i = index[d] + side;
      const double on_plane = i % count == plane % count ? 1 : 0;
      const double sign = layer.where ? sides[face] - sides[face - step] : on_plane;
      if (sign == 0 || !metrics_.inside[face] || !metrics_.inside[face - step]) continue;
      cells.at(side).push_back(cell);
      signs.at(side).push_back(sign);
      sound = sound && given[face] >= 0;
      const double resistance = axis.resistance(i - 1, 1) + axis.resistance(i, 0);
      // An infinite one is a gap in the layer. It must stay finite when it is added to a mobility.
      found[face] =
          std::min(given[face] * axis.area(index[d], side) * resistance, std::sqrt(DBL_MAX));
      seals_ = seals_ || given[face] == 0;
    }
  });
  const Communicator& communicator = mesh.execution.communicator();
  require(!communicator.any(!sound), "interfaces." + layer.name,
          "the conductance of the interface " + layer.name + " is negative, or not a number");
  seals_ = communicator.any(seals_);
  if (!communicator.any(!found.empty())) return false;

  conductances.resize(mesh.layout.storage, -1);
  for (const auto& [face, own] : found) {
    double& all = conductances[face];
    all = all < 0 ? own : 1 / (1 / all + 1 / own);  // in series with an earlier one
  }
  for (int side = 0; side < 2; ++side)
    cuts_.emplace_back(mesh.execution, ledger, inlet, d, side == 0, cells.at(side), signs.at(side));
  return true;
}

Interfaces::Interfaces(const Metrics& metrics, const std::vector<Interface>& given, Ledger& ledger)
    : metrics_(metrics) {
  const Mesh& mesh = metrics.mesh;
  std::array<std::vector<double>, 3> conductances;
  for (const Interface& layer : given) {
    const Ledger::Inlet inlet = ledger.open(Ledger::Kind::interface, layer.name, Term(), true);
    const std::vector<double> sides = sides_of(layer);
    bool cuts = false;
    for (int d = 0; d < mesh.layout.dimension; ++d)
      cuts = add_cuts(layer, sides, d, ledger, inlet, conductances[d]) || cuts;
    require(cuts, "interfaces." + layer.name,
            "the interface " + layer.name +
                " cuts no face between two cells; check its place, or use more cells");
  }
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    if (!conductances[d].empty())
      conductances_[d] = uploaded(mesh.execution, interfaces_label, conductances[d]);
  }
}

void Interfaces::note_fluxes() {
  for (const Cut& cut : cuts_) {
    if (!cut.above) continue;
    gather(cut.space, cut.cells.data(), metrics_.fluxes.at(cut.direction).data(),
           cut.fluxes.data());
    multiply_entries(cut.space, cut.fluxes.data(), cut.fluxes.data(), cut.signs.data());
  }
}

// The flux is up * (u below) - down * (u above).
void Interfaces::note_slopes(const Star& star) {
  for (const Cut& cut : cuts_) {
    const int d = cut.direction;
    double* losses = cut.losses.data();
    gather(cut.space, cut.cells.data(), cut.above ? star.down[d] : star.up[d] + star.step[d],
           losses);
    multiply_entries(cut.space, losses, losses, cut.signs.data());
  }
}

void Interfaces::clear() {
  for (Cut& cut : cuts_) cut.accounts.clear();
}

void Interfaces::tally(double weight) {
  for (Cut& cut : cuts_) {
    if (cut.above) cut.accounts.add_passed(weight, cut.fluxes.data());
  }
}

void Interfaces::tally_change(double weight, const double* x) {
  for (Cut& cut : cuts_)
    cut.accounts.add_change(cut.above ? weight : -weight, cut.losses.data(), cut.cells.data(), x);
}

void Interfaces::close() {
  for (Cut& cut : cuts_) cut.accounts.close();
}

}  // namespace etdweno::detail
