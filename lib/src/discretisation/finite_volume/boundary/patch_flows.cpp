// The members of Patch that keep its accounts, and those that only wells need.
#include "discretisation/finite_volume/boundary/patch.hpp"

namespace etdweno::detail {

FaceLedger Patch::ledger_in(Ledger& ledger, const std::vector<Ledger::Inlet>& inlets) const {
  if (!in_wells) return {ledger, space(), inlets, false};
  std::vector<Ledger::Inlet> of_faces;
  of_faces.reserve(well_faces_.size());
  for (const PatchFaces::Face& face : well_faces_) of_faces.push_back(inlets.at(face.well));
  return {ledger, space(), std::move(of_faces), true};
}

void Patch::tally(double weight) {
  accounts().add_passed(weight, inflow());
  if (!parts_) {
    if (withholds_) accounts().add_withheld(weight, withheld_.data());
    return;
  }
  if (withholds_) parts_->take_gap(withheld_.data());
  parts_->tally(weight);
}

void Patch::keep_losses(int of_field, double factor, const double* rises, double* losses) {
  Array& own = losses_[of_field];
  if (!own) own = space().make("etdweno::medium::patch");
  scatter_add(space(), cells(), factor, rises, losses, own.data());
}

const double* Patch::losses_in(int of_field) const {
  const auto found = losses_.find(of_field);
  return found == losses_.end() ? nullptr : found->second.data();
}

void Patch::tally_change(double weight, int of_field, const double* x) {
  if (const double* losses = losses_in(of_field)) accounts().add_change(weight, losses, cells(), x);
}

void Patch::add_to_cells(double gain, const double* inflow, double* out) {
  const Lease per_volume = scratch_.lease();
  gather(space(), cells(), metrics_.inverse_volume.data(), per_volume);
  multiply_entries(space(), per_volume, per_volume, inflow);
  scatter_add(space(), cells(), gain, per_volume, out);
}

void Patch::add_well_values(double t, const double* u, double range, const InnerFluxes& inner,
                            std::vector<double>& sums, std::vector<double>& shares) {
  read_cells(u, inner);
  assign(space(), wall_.data(), from(cell_.data()));
  if (terms_.diffuses()) search_wall(t, cell_.data(), range, perturbed_inflow_.data());
  std::vector<double> values(wall_.size());
  wall_.download(space().execution, values.data(), wall_.size());
  std::vector<double> cells(cell_.size());
  cell_.download(space().execution, cells.data(), cell_.size());
  for (std::size_t n = 0; n < well_faces_.size(); ++n) {
    const PatchFaces::Face& face = well_faces_[n];
    // A well whose cell is below its lower limit stands idle.
    sums[face.well] +=
        face.conductance * std::clamp(values[n], std::min(limits.low, cells[n]), limits.high);
    shares[face.well] += face.conductance;
  }
}

}  // namespace etdweno::detail
