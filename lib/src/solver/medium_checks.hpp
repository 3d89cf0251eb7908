// Looks for faults in a medium's terms, cell by cell, and for reasons to doubt its run.
#pragma once

#include "control/engine.hpp"
#include "medium_time/conservation.hpp"

namespace etdweno::detail {

// All of these overwrite the workspace's vectors.
class MediumChecks {
 public:
  MediumChecks(Engine& run, MediumSystem& system, Workspace& work)
      : run_(run), system_(system), work_(work) {}

  // The first cell inside whose value is not finite, as " at x = ...".
  std::string place_of_fault(const double* field) const;
  // Throws InputError, with its place, for a term that is negative or not finite at (t, u). u may
  // be off by `slack`.
  void require_sound_terms(double t, const double* u, double slack, bool at_start) const;

  // These raise doubts. `t` is the first time at which the next step evaluates the data.
  void check_start(double t);
  void check_resolution(double t);
  void check_budget(double start, const Conserved& kept);

 private:
  using Evaluation = std::function<void(const double* u, double* out)>;
  void require_not_negative(const Term& term, const std::string& fault, const Evaluation& evaluate,
                            const double* u, double slack) const;

  Engine& run_;
  MediumSystem& system_;
  Workspace& work_;
};

}  // namespace etdweno::detail
