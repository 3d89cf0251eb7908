// A field c that rides on the very fluxes that another field balances: through faces, sides, sinks
// and wells. So a uniform c stays uniform, however the carrier moves.
#pragma once

#include "discretisation/finite_volume/field.hpp"

namespace etdweno::detail {

class Carriage : Pinned {
 public:
  // It opens its inlets in the carried field's ledger.
  Carriage(FiniteVolumeField& field, FiniteVolumeField& by, const FieldProblem& equation);

  // Once the carrier has found its fluxes and its source, and before `field.inner` is prepared.
  void find_dispersion();
  // While the metrics hold the field's own fluxes: adds what is carried, and finds what sinks take.
  void add_fluxes(double t, const double* c);
  // out += gain * what the wells and the sinks bring per volume.
  void add_to_cells(double gain, double* out);
  // Adds the slopes in c of the upwind fluxes to the star, and the others to `losses`.
  void add_slopes(double t, const double* c, const Star& star, double* losses);

  // The ledger, as FiniteVolumeField keeps it. `source_losses` are those of the carrier's own block
  // of the matrix, or null.
  void clear();
  void tally(double weight);
  void tally_change(double weight, int of_field, const double* x, const double* source_losses);
  // How fast the field loses mass if the carrier rises by 1 everywhere.
  double losses_by_carrier(const double* source_losses);
  void close();

  FiniteVolumeField& carrier;

 private:
  // One of the carrier's patches. Each array is over its faces.
  struct Passage {
    Patch& patch;
    bool takes;  // whether the carrier takes c along as it leaves
    FaceLedger accounts;
    Array carried;  // c upstream of the face
    Array inflow, own_losses, carrier_losses;
  };

  void find_passages(double t, const double* c);
  const double* losses_by_carrier(Passage& passage) const;

  FiniteVolumeField& field_;
  const Metrics& metrics_;
  const std::array<double, 2> dispersivity_;
  std::deque<Passage> passages_;
  std::optional<Ledger::Inlet> sinks_;
  std::array<Array, 3>
      on_walls_;  // c's Dirichlet values on the faces of each direction, and else 0
  std::array<Array, 3> diagonal_, cross_;  // of the dispersion
  Array sink_rates_, sunk_;  // the carrier's source where it is negative, and c in those cells
};

// Whether the field with the number `other` carries this one.
inline bool is_carried_by(const FiniteVolumeField& field, int other) {
  return field.carriage != nullptr && field.carriage->carrier.number == other;
}

}  // namespace etdweno::detail
