// Moves one field's result within its bounds, and until it has a given mass.
#pragma once

#include "integrators/stepper.hpp"
#include "medium_time/medium_field.hpp"

namespace etdweno::detail {

struct Conserved {
  Inflow inflow;
  double repaired = 0;  // the mass that was put into u or taken out
  double rounding = 0;  // of the mass
  bool closes = true;   // false if more was amiss than the solves explain
};

// Works on step.next. `stored` is the storage at step.u. The workspace's vectors are overwritten.
class StorageKeeper {
 public:
  StorageKeeper(const MediumField& field, Workspace& work, const Step& step, const double* stored,
                const Bounds& bounds)
      : field_(field), work_(work), step_(step), stored_(stored), bounds_(bounds) {}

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
  const MediumField& field_;
  Workspace& work_;
  const Step step_;
  const double* stored_;
  const Bounds bounds_;
};

}  // namespace etdweno::detail
