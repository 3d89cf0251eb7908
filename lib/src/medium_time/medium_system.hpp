// The equation of a medium on its grid: storage(u)_t = F(t, u), with the ledger of what enters.
#pragma once

#include <deque>

#include "medium/patch.hpp"
#include "medium_time/medium_matrix.hpp"
#include "space/source.hpp"
#include "system/ledger.hpp"
#include "system/rates.hpp"
#include "time/system.hpp"

namespace etdweno::detail {

class MediumSystem final : public System {
 public:
  MediumSystem(Mesh& mesh, const Problem& problem, const Options& options);
  // Once, with the range of the initial and boundary data.
  void fit_to_data(const Problem& problem, Span data);

  // Before each attempt: the data are evaluated within these times, and u is expected in `data`.
  // It leaves the matrix at (t, u).
  const Rates& prepare(Span times, double* u, Span data, const Past& past);
  void keep_within(Span times) { times_ = times; }
  Span dirichlet_span(double t);

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override;
  // Fills the matrix. `evaluated` says that this is the state of the last evaluation.
  void differentiate(double t, double* y, bool evaluated);
  // How a step that has just been prepared, or Newton's method within one, gets its Jacobian.
  Linearisation& linearise(double t, double* u, double dt) override;
  double spectral_radius() const override { return spectral_radius_; }
  void tally(double weight) override;
  bool linear_part_leaks() const override { return terms.source || !patches.empty(); }
  void tally_linear(double* w, double* /*scratch*/) override { tally_change(1, w); }
  // Counts what a change x of u adds to the inflow, by the matrix.
  void tally_change(double weight, const double* x);

  const Rates& rates() const { return rates_; }
  // The source, the other terms and the boundary values, each with its points.
  std::vector<Site> sites() const;
  Site cell_site(const Term& term) const;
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
  // Fields that are free between evaluations.
  std::array<double*, 4> scratch() {
    return {fluxes_[0].data(), inner->scratch(0), inner->scratch(1), inner->scratch(2)};
  }
  // The width of the data, or else some size that u may have.
  double range() const { return range_; }

  Metrics metrics;
  MediumTerms terms;
  std::deque<Patch> patches;
  bool has_unused_condition = false;
  Source source;
  std::optional<Storage> storage;
  std::optional<InnerFluxes> inner;
  std::optional<MediumMatrix> matrix;
  Ledger ledger;
  Effort effort;

 private:
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }
  bool is_barrier(double level, double side) const;
  void round_off_cusps(Span data);
  void hold_dry_cells(const Bounds& bounds, Span data);
  void fit_sinks(const Bounds& bounds, Span data);
  void prepare_sinks(Span times, Span data, const Past& past);
  double steepest_exchange(Span data) const;

  Mesh& mesh_;
  const Options options_;
  const Span run_;
  const Probe probe_;
  std::array<Field, 3> fluxes_;
  Field source_slopes_;
  Span times_ = Span::everything();
  Rates rates_;
  double spectral_radius_ = 0, range_ = 1;
  bool driven_ = false, linear_ = false, potential_is_linear_ = false,
       hinges_on_small_values_ = false;
  const double* prepared_at_ = nullptr;  // while the matrix is as `prepare` left it
};

}  // namespace etdweno::detail
