// One field's terms on the grid: its storage, fluxes, walls and source, with the ledger of what
// enters.
#pragma once

#include <deque>
#include <functional>

#include "discretisation/equations.hpp"
#include "discretisation/field_history.hpp"
#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/assembly/storage.hpp"
#include "discretisation/finite_volume/boundary/patch.hpp"
#include "discretisation/finite_volume/terms/interfaces.hpp"
#include "discretisation/flows/named_parts.hpp"
#include "discretisation/rates.hpp"
#include "discretisation/source.hpp"

namespace etdweno::detail {

// What the terms of all fields allow this one to be.
struct Limits {
  // Beyond these values some term is not finite, so all terms see the field clamped to them.
  Span domain = Span::everything();
  // At these values some term is infinite, so the field never gets there.
  Span poles = Span::everything();
};

class Carriage;

class FiniteVolumeField : Pinned {
 public:
  FiniteVolumeField(Metrics& on, const FieldProblem& equation, int place);

  // ---- Setting up, in this order. field_fitting.cpp has these.

  // With the range of the initial and boundary data, once the other fields can be read.
  // A source that may be one side of an exchange must be regularised alike in both fields: see
  // Reactions.
  void fit_to_data(Span data, Span run, bool source_is_exchange);
  void set_limits(const Limits& found);
  // Finds the levels at which its own source and walls stop abruptly. Again for each new end time.
  void fit_sinks(Span run);

  // ---- What holds throughout a run

  bool driven() const { return driven_; }
  bool elliptic() const { return storage->linear() && !storage->has_units(); }
  // Whether F' is the same at any u and time, but for the limiters.
  bool linear() const { return linear_ && rates.steep.rate == 0; }
  // Whether the storage and the diffusion are, so that there can be no front.
  bool diffuses_linearly() const;
  bool potential_is_linear() const { return potential_is_linear_; }
  // Whether nothing holds the scheme to order 2, where the medium is smooth.
  bool keeps_its_order() const;
  bool sources_follow_u() const;
  bool obeys_maximum_principle() const;
  bool hinges_on_small_values() const { return hinges_on_small_values_; }
  double patchiness() const { return patchiness_; }
  // Whether there is a source or an open side.
  bool is_open() const { return terms.source || has_walls(); }
  bool may_be_divided() const { return interfaces_.seals(); }
  // Whether anything passes a side or a well.
  bool has_walls() const { return !patches.empty() || terms.is_carried; }
  // What all of its sides depend on together, and what all of its terms do.
  Dependence walls_read() const;
  Dependence depends_on() const;
  const Limits& limits() const { return limits_; }
  Span fitted_data() const { return data_; }
  // The lowest level that it is expected to keep; minus infinity if there is none.
  double floor() const { return floor_; }
  // Whether a source that is an exchange drives it to that level, and stops there abruptly.
  bool stops_abruptly() const { return stops_abruptly_; }

  // The source, the other terms and the boundary values, each with its points.
  std::vector<TermAtPoints> sites() const;
  TermAtPoints source_site() const;
  TermAtPoints cell_site(const Term& term) const;
  Span dirichlet_span(double t);

  // ---- Before each step

  // `seen` is all that the field and its boundary values have been.
  void fit_to_range(Span seen);
  // The width of that, or else some size that the field may have.
  double range() const { return range_; }
  SinkRegularisation::Zones prepare_sinks(SinkRegularisation::Needs needs);
  // The fastest exchange between two cells at any value of the data, as when one melts.
  double steepest_exchange(Span data) const;
  // What cells that exchange at this rate add to the spectral radius.
  double radius_of(double exchange) const;
  // Whether the field diffuses in every cell, as of the last matrix.
  bool is_wet() const;

  // ---- Within a step

  // The source's last values; null if there is none.
  double* source_values() const { return own_source ? own_source->values() : exchanged_.data(); }
  // Brings `inner` to (t, y), after the field's carrier has found its fluxes.
  void prepare_fluxes(double t, double* y);
  // After that: puts its fluxes into the metrics' arrays.
  void find_fluxes(double t, double* y);
  // After `prepare_fluxes`: finds the fluxes, and out = rest + gain (source + wells - div flux).
  void balance(double t, double* y, double gain, const Combination& rest, double* out);
  // From now on it keeps a copy of its fluxes, for a field that it carries.
  void keep_fluxes();
  const double* kept_fluxes(int d) const { return kept_fluxes_.at(d).data(); }
  bool carries() const { return static_cast<bool>(kept_fluxes_[0]); }
  // Once `inner` has been prepared: the slopes in y of the fluxes and of the walls' losses.
  void differentiate_transport(double t, const double* y, const Star& star, double* wall_losses);

  // ---- The ledger of a step

  void clear_ledger();
  // Counts what entered in the last `balance`, with this quadrature weight.
  void tally_inflow(double weight);
  // Counts what a change x of one field adds, by the last slopes. `source_losses` may be null.
  void tally_change(double weight, int of_field, const double* x, const double* source_losses);
  // Hands the ledger what the faces have added up. That does not wait for the device.
  void close_accounts();

  const std::string& name;
  const Problem& problem;
  const Span bounds;
  const int number;
  Metrics& metrics;
  MediumTerms terms;
  std::deque<Patch> patches;
  bool has_unused_condition = false;
  std::optional<Storage> storage;
  std::optional<InnerFluxes> inner;
  std::optional<Source> own_source;  // if there is one, and it is no exchange
  Ledger ledger;
  std::optional<NamedParts> source_parts;
  Carriage* carriage = nullptr;  // if another field carries this one
  Rates rates;                   // as of the last time that a step was prepared

 private:
  double drift_height(double t) const;
  bool transport_is_constant() const;
  void classify_terms(double t);
  bool has_steep_sink(Span run) const;
  bool is_barrier(double level, double side, Span run) const;
  void hold_dry_cells(Span run);

  Mesh& mesh_;
  const Probe probe_;
  Array exchanged_;  // the values of a source that is an exchange
  Ledger::Inlet source_inlet_{};
  Interfaces interfaces_;
  std::array<Array, 3> kept_fluxes_;
  std::vector<Term> nonlocal_inputs_;  // what the nonlocal quantities that it reads are taken of

  Limits limits_;
  Span data_;
  // The lower ends of the diffusivities' and the walls' domains, before `hold_dry_cells`.
  std::vector<std::pair<Term*, double>> wet_domains_;
  double first_capacity_ = 1;  // the typical one over the initial data
  double patchiness_ = 0, range_ = 1, floor_ = -HUGE_VAL;
  bool driven_ = false, linear_ = false, potential_is_linear_ = false;
  bool hinges_on_small_values_ = false, stops_abruptly_ = false;
  bool has_constant_slopes_ = false;  // of the fluxes, and they are in the star already
};

using FiniteVolumeFields = std::deque<FiniteVolumeField>;

class FieldReader;

// Looks for faults in a field's terms, cell by cell, and for what its grid misses.
class FieldChecks {
 public:
  FieldChecks(const FiniteVolumeField& field, FieldReader& reader)
      : field_(field), mesh_(field.metrics.mesh), reader_(reader) {}

  // The first cell inside whose value is not finite, as " at x = ...".
  std::string place_of_fault(const double* values) const;
  // Throws InputError, with its place, for a term that is negative or not finite at (t, u). Each
  // field may be off by its slack.
  void require_sound_terms(double t, const double* u, const std::vector<double>& slacks,
                           bool at_start) const;

  // Raises warnings.
  void check_medium(double t, const double* u, FieldHistory& history) const;

 private:
  using Evaluation = std::function<void(const double* u, double* out)>;
  void require_not_negative(const Term& term, const std::string& fault, const Evaluation& evaluate,
                            const double* u, const std::vector<double>& slacks) const;
  void check_periodic_sides(const double* u, FieldHistory& history) const;

  const FiniteVolumeField& field_;
  Mesh& mesh_;
  FieldReader& reader_;
};

}  // namespace etdweno::detail
