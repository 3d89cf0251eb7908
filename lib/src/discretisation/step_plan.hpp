// One attempt at a step, as the driver has planned it.
#pragma once

#include <cfloat>
#include <etdweno/options.hpp>
#include <vector>

#include "integrators/dirk_tableau.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

struct FieldPlan {
  Span data;               // the field, and its boundary values over the step
  double wall_range;       // how far Dirichlet values are from the field's mean, or have moved
  double size;             // that its errors are measured against
  double allowed;          // mean error of the step
  double inherited;        // the grid's error from a patchy medium, and from other fields
  double negligible;       // a mean error that is allowed whatever the size
  double rounding;         // the most that rounding may change a cell by
  NewtonTolerance solves;  // `most` is also the RMS error of a Krylov solve

  double rounding_of_values() const { return DBL_EPSILON * data.magnitude(); }
};

struct StepPlan {
  Integrator integrator;
  int dirk_order;  // if the integrator is esdirk
  double start, size, end;
  bool adaptive;
  bool lands;     // on the caller's limit, or on a switch in the data
  bool switches;  // on a switch
  std::vector<FieldPlan> fields;
  bool no_front = false;       // a DIRK step on a smooth solution
  bool varied = false;         // runs with slightly different parameters take it too
  double needed_products = 1;  // the fraction of its Krylov products that its accuracy needs
  double prepared_for = 0;     // the step before stability had shortened it

  const IntegratorTraits& traits() const { return traits_of(integrator); }
  bool implicit() const { return traits().l_stable(); }
  int estimate_order() const {
    return implicit() ? dirk_estimate_order(dirk_order) : traits().estimate_order;
  }
};

}  // namespace etdweno::detail
