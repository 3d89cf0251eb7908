// Looks for faults in a medium's terms, cell by cell, and for reasons to doubt its run.
#pragma once

#include "control/history.hpp"
#include "medium_time/storage_keeper.hpp"

namespace etdweno::detail {

// All of these overwrite the workspace's vectors.
class MediumChecks {
 public:
  MediumChecks(MediumField& field, const Problem& problem, History& history, Workspace& work)
      : field_(field), problem_(problem), history_(history), work_(work) {}

  // The first cell inside whose value is not finite, as " at x = ...".
  std::string place_of_fault(const double* field) const;
  // Throws InputError, with its place, for a term that is negative or not finite at (t, u). u may
  // be off by `slack`.
  void require_sound_terms(double t, const double* u, double slack, bool at_start) const;
  // The same for a step's result, as a SolveError. `data` are u and the boundary values before it.
  void require_sound_result(double t, const double* next, Span data) const;
  Errors errors(const Function& exact, const double* u) const;

  // These raise warnings. `t` is the first time at which the next step evaluates the data.
  void check_start(double t, const double* u);
  void check_resolution(double t);
  void check_budget(double start, const Conserved& kept);

 private:
  void check_periodic_sides(double level);
  using Evaluation = std::function<void(const double* u, double* out)>;
  void require_not_negative(const Term& term, const std::string& fault, const Evaluation& evaluate,
                            const double* u, double slack) const;

  MediumField& field_;
  const Problem& problem_;
  History& history_;
  Workspace& work_;
};

}  // namespace etdweno::detail
