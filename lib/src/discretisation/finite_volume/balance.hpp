// Corrects a step's result, so that each field keeps its bounds and its mass agrees with its
// ledger.
//
// Let d be what each ledger has more than its mass, C the fields' total capacities, and J the sums
// of the blocks' source and wall slopes. A uniform error m in the fields explains d if (C - dt J) m
// = d. So each mass changes by C m and each ledger by dt J m. A combination of fields that no
// reaction changes is not changed by J either, and so stays conserved.
#pragma once

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/field.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/scheme.hpp"

namespace etdweno::detail {

// Moves one field's result within its bounds, and until it has a given mass.
class StorageKeeper {
 public:
  // It works on `next`. `stored` is the storage at u, and `tolerance` the error that the step's
  // solves and its rounding may have left in each cell.
  StorageKeeper(const FiniteVolumeField& field, const double* u, const double* stored, double* next,
                double tolerance)
      : field_(field),
        mesh_(field.metrics.mesh),
        u_(u),
        stored_(stored),
        next_(next),
        tolerance_(tolerance),
        held_(start_integral(field.metrics, from(stored))) {}

  // Of the storage, since the step's start.
  Pending<Measures> gain() const;
  double rounding(const Measures& gain, const Inflow& inflow) const;
  // Whether the step's solves explain this much mass, where u has this weight on it.
  bool explains(double defect, double weight, const Measures& gain, double rounding) const;
  // False if there are no bounds.
  bool clip() const;
  // Moves u until it has gained `wanted`, from `gained`. Returns what it then has.
  double move(double gained, double wanted, double rounding) const;

 private:
  const FiniteVolumeField& field_;
  const Mesh& mesh_;
  const double *u_, *stored_;
  double* next_;
  double tolerance_;
  Pending<Measures> held_;  // at the start of the step
};

// `next` is the stack that the keepers work on. `owed` is mass that earlier steps could not place
// in each field, which this one does if it is little. Throws StepFailure if a defect is larger than
// the step's solves explain.
std::vector<StepBudget> balance_fields(FiniteVolumeSystem& system,
                                       const std::vector<StorageKeeper>& keepers, double dt,
                                       const double* next, const std::vector<double>& owed);

}  // namespace etdweno::detail
