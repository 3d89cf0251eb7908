// One field's terms on a medium's grid: its fluxes, walls and storage, with the ledger of what
// enters.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "discretisation/finite_difference/rate_estimator.hpp"
#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/assembly/storage.hpp"
#include "discretisation/finite_volume/boundary/patch.hpp"
#include "discretisation/ledger.hpp"

namespace etdweno::detail {

// The sources and the matrix are left to the system that the field is part of.
class MediumField {
 public:
  MediumField(std::shared_ptr<Metrics> shared, const Problem& problem);
  MediumField(const MediumField&) = delete;
  MediumField& operator=(const MediumField&) = delete;
  virtual ~MediumField() = default;

  Span dirichlet_span(double t);
  // The source, the other terms and the boundary values, each with its points.
  std::vector<TermAtPoints> sites() const;
  virtual TermAtPoints source_site() const = 0;
  TermAtPoints cell_site(const Term& term) const;

  // As of the last time that a step was prepared. The second bounds the spectrum of F'.
  const Rates& rates() const { return rates_; }
  double radius() const { return spectral_radius_; }
  // The width of the data, or else some size that u may have.
  double range() const { return range_; }

  bool driven() const { return driven_; }
  // Whether F' is the same at any u and time, but for the limiters.
  bool linear() const { return linear_ && rates_.steep.rate == 0; }
  // Whether the storage and the diffusion are, so that there can be no front.
  bool diffuses_linearly() const;
  // Whether u diffuses in every cell, as of the last matrix.
  bool is_wet() const;
  bool potential_is_linear() const { return potential_is_linear_; }
  // Whether nothing holds the scheme to order 2, where the medium is smooth.
  bool keeps_its_order() const;
  bool sources_follow_u() const;
  bool obeys_maximum_principle() const;
  bool hinges_on_small_values() const { return hinges_on_small_values_; }
  // Whether there is a source or an open side.
  bool is_open() const { return terms.source || !patches.empty(); }

  Metrics& metrics;
  MediumTerms terms;
  std::deque<Patch> patches;
  bool has_unused_condition = false;
  std::optional<Storage> storage;
  std::optional<InnerFluxes> inner;
  Ledger ledger;

 protected:
  // Once, in this order, with the range of the initial and boundary data.
  void fit_terms(const Problem& problem, Span data);
  void classify_terms(Span data);
  // Before a step, with all that u has been.
  void fit_to_range(Span seen);

  // out = rest + gain (source - div flux). A null source is zero.
  void balance(double t, double* y, const double* source, double gain, const Combination& rest,
               double* out);
  // Counts what entered in that, with this quadrature weight.
  void tally_inflow(double weight, const double* source);
  // Once `inner` has been prepared: the slopes in y of the fluxes and of the walls' losses.
  void differentiate_transport(double t, const double* y, const Star& star, double* wall_losses);

  double steepest_exchange(Span data) const;
  // What cells that exchange at this rate add to the spectral radius.
  double radius_of(double exchange) const;

  Mesh& mesh_;
  const Span run_;
  const Probe probe_;
  Rates rates_;
  double spectral_radius_ = 0;

 private:
  void round_off_cusps(Span data);

  std::shared_ptr<Metrics> shared_;
  std::array<Array, 3>& fluxes_ = metrics.fluxes;
  double range_ = 1;
  bool driven_ = false, linear_ = false, potential_is_linear_ = false,
       hinges_on_small_values_ = false;
};

}  // namespace etdweno::detail
