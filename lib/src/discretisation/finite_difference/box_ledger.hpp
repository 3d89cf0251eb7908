// The ledger of the even box, with an inlet for the source and for each side that is not plain.
#pragma once

#include <deque>

#include "discretisation/finite_difference/boundary/walls.hpp"
#include "discretisation/flows/named_parts.hpp"
#include "discretisation/source.hpp"

namespace etdweno::detail {

class BoxLedger : Pinned {
 public:
  BoxLedger(const Mesh& mesh, const Problem& problem, const Term& source_term, const Source& source,
            const Walls& walls);

  // Around each evaluation of F, which may overwrite y.
  void before_evaluation(double t, const double* y);
  void after_evaluation(double t);
  // Enters the last evaluation, with this quadrature weight.
  void tally(double weight);

  // At the start of a step, for `tally_source_change`.
  void linearise(double t, const double* u);
  // Enters weight * the integral of slopes * x.
  void tally_source_change(double weight, const double* slopes, const double* x);
  // These two say how a change of the walls' total, which has been entered, falls to the sides.
  // First: weight * the integral of rates * x over the cells beside each side whose inflow follows
  // u.
  void share_by_rates(double weight, const double* rates, const double* x, bool only_given_inflows);
  // Second: the flux of g' x through each Dirichlet side, with g' given for each direction.
  void share_by_diffusion(const std::array<const double*, 3>& diffusivities, const double* x);

  Ledger ledger;

 private:
  struct Side {
    const Wall& wall;
    Ledger::Inlet inlet;
    NamedParts parts;
  };
  struct Stencils;

  bool withholds(const Wall& wall) const {
    return bounded_ && wall.regularisation && wall.regularisation->engaged();
  }
  void enter_sides(double weight, bool of_changes, const double* by_side);
  void share(double weight, const Stencils& stencils, const double* x);

  const Mesh& mesh_;
  const Source& source_;
  const Walls& walls_;
  const bool bounded_;
  std::deque<Side> sides_;
  std::optional<Ledger::Inlet> source_inlet_;
  std::optional<NamedParts> source_parts_;
  RegionStore line_;  // over the entries of any side
  Array changes_;     // laid out as the walls' inflows
};

}  // namespace etdweno::detail
