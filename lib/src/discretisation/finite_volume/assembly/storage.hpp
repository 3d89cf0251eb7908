// What is conserved, as a function of u in each cell.
#pragma once

#include <optional>

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "physics/probe.hpp"

namespace etdweno::detail {

class Storage {
 public:
  // Throws InputError for a capacity that cannot be integrated. A drift may make u differ by
  // `drift_height`. A carrier takes no tables, since its storage must agree to rounding with the
  // same formula in that of the field that it carries.
  Storage(const Metrics& metrics, const Problem& problem, const Probe& probe, Span data,
          double drift_height, bool may_tabulate);

  // Whether it is u itself, and whether its capacity is the same at any u.
  bool plain() const { return parts_.empty(); }
  bool linear() const { return linear_; }
  // Whether it is linear with a positive capacity in every cell, as explicit steps need. If so, the
  // spread is the typical capacity over the least, and else 1.
  bool has_fixed_capacity() const { return fixed_; }
  double spread() const { return spread_; }
  // Whether errors are measured in u itself, and not in the storage.
  bool errors_are_in_u() const { return linear_ || follows_fields(); }
  bool follows_fields() const { return given.depends_on().reads_fields(); }
  // Whether no cell's is ever zero, as far as the range has shown.
  bool has_capacity() const { return has_capacity_; }
  // How far u may fall below the data once saturated ground drains. Zero if the storage does not
  // saturate there.
  double reach() const { return reach_; }
  // Sets the units for u in this range.
  void fit_to_range(Span u);

  // Both are zero outside. Beyond the law's domain the storage goes on as a straight line.
  void values(const double* u, double* out) const;
  void capacities(const double* u, double* out) const;
  // The law's own slopes, which may be negative or infinite.
  void raw_capacities(const double* u, double* out) const { add_up(&Term::slope, u, out); }

  // Each cell's mean capacity over the range, and the mean of those; 1 if that is zero.
  const double* units() const { return units_.data(); }
  double typical() const { return typical_; }
  // The mean of its size over the cells, at either end of the range.
  double size() const { return size_; }
  bool has_units() const { return has_units_; }
  // The scaled storage, in which the field is measured: u_low + (storage - storage(u_low)) / units,
  // with `share_of_u` of it replaced by u itself.
  void scaled_values(const double* u, const double* stored, double* out) const;
  // What an error in u counts for: the storage that it holds, and up to `share_of_u` for what it
  // would conduct away in this time.
  void scaled_capacities(const double* capacities, const double* conduction, double time,
                         double* out) const;

  // While this is set it is units * u, so that other fields can be solved for with u as it stands.
  bool is_held = false;
  Term given;  // the storage or the capacity, for messages and checks

 private:
  // factor * law(u), where either may be absent.
  struct Part {
    Array factor;
    Term law;
  };

  bool rises_in_every_cell() const;
  void find_steep_level(const Probe& probe, Span data);
  void interpolate(const double* u, bool slope, double* out) const;
  void finish(const double* u, bool slope, double* out) const;
  void integrate_capacity(const Probe& probe, Span data);
  void add_up(decltype(&Term::value) evaluate, const double* u, double* out) const;
  void find_secants(Span range, double* out) const;

  const Metrics& metrics_;
  std::vector<Part> parts_;
  bool linear_ = true, has_capacity_ = true, has_units_ = true, fixed_ = true;
  Span range_;
  Array units_, lowest_, scratch_;  // `lowest_` is the storage at the low end of the range
  struct Lattice {
    double anchor, spacing;
  };
  std::optional<Lattice> lattice_;  // if the law is steep somewhere
  double typical_ = 1, size_ = 0, reach_ = 0, spread_ = 1;
};

}  // namespace etdweno::detail
