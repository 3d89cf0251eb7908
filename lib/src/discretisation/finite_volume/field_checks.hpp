// Looks for faults in a field's terms, cell by cell, and for what its grid misses.
#pragma once

#include <functional>

#include "discretisation/field_history.hpp"
#include "discretisation/finite_volume/field.hpp"

namespace etdweno::detail {

class FieldChecks {
 public:
  explicit FieldChecks(const FiniteVolumeField& field) : field_(field), mesh_(field.metrics.mesh) {}

  // The first cell inside whose value is not finite, as " at x = ...".
  std::string place_of_fault(const double* values) const;
  // Throws InputError, with its place, for a term that is negative or not finite at (t, u). u may
  // be off by `slack`.
  void require_sound_terms(double t, const double* u, double slack, bool at_start) const;

  // These raise warnings. See Scheme.
  void check_start(double t, const double* u, FieldHistory& history) const;
  void check_resolution(double t, bool all, FieldHistory& history) const;

 private:
  using Evaluation = std::function<void(const double* u, double* out)>;
  void require_not_negative(const Term& term, const std::string& fault, const Evaluation& evaluate,
                            const double* u, double slack) const;
  void check_periodic_sides(const double* u, FieldHistory& history) const;

  const FiniteVolumeField& field_;
  Mesh& mesh_;
};

}  // namespace etdweno::detail
