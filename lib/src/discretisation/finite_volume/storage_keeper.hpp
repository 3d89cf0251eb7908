// Moves one field's result within its bounds, and until it has a given mass.
#pragma once

#include "discretisation/finite_volume/field.hpp"

namespace etdweno::detail {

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
        tolerance_(tolerance) {}

  // Of the storage, since the step's start.
  Measures gain() const;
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
};

}  // namespace etdweno::detail
