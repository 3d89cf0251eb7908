// Thin layers on faces inside the grid: their conductances, and the flows across them.
#pragma once

#include <deque>

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "discretisation/finite_volume/boundary/face_ledger.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

class Interfaces : Pinned {
 public:
  // Throws InputError for one that cuts no face, or whose conductance is negative.
  Interfaces(const Metrics& metrics, const std::vector<Interface>& given, Ledger& ledger);

  // Of each face across d, in units of a diffusivity, and negative where there is no interface.
  // Null if there is none on any.
  const double* conductances(int d) const { return conductances_.at(d).data(); }

  // Whether nothing passes some face, so that the domain may fall apart.
  bool seals() const { return seals_; }

  // While the metrics hold the field's fluxes, and once the star holds their slopes.
  void note_fluxes();
  void note_slopes(const Star& star);

  void clear();
  void tally(double weight);
  void tally_change(double weight, const double* x);
  void close();

 private:
  // The faces of one interface across one direction, each as seen from this process's cell on one
  // side. The cells above them count the flux, and each cell counts its own part of a change.
  struct Cut : Pinned {
    Cut(const Execution& execution, Ledger& ledger, const Ledger::Inlet& inlet, int across,
        bool from_above, const std::vector<Index>& own_cells, const std::vector<double>& own_signs);

    const int direction;
    const bool above;
    RegionStore line;
    const VectorSpace space;
    Buffer<Index> cells;
    Array signs, fluxes, losses;  // a sign is 1 if the flow counts along the direction, and else -1
    FaceLedger accounts;
  };

  std::vector<double> sides_of(const Interface& layer) const;
  bool add_cuts(const Interface& layer, const std::vector<double>& sides, int d, Ledger& ledger,
                const Ledger::Inlet& inlet, std::vector<double>& conductances);

  const Metrics& metrics_;
  std::array<Array, 3> conductances_;
  std::deque<Cut> cuts_;
  bool seals_ = false;
};

}  // namespace etdweno::detail
