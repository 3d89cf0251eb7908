// What the rest of the solver needs to know of each integrator.
#pragma once

#include "integrators/stepper.hpp"

namespace etdweno::detail {

struct IntegratorTraits {
  // What limits its step: see stepping/method_rules.
  enum class Family { exponential, chebyshev, explicit_rk, implicit_rk, l_stable };

  std::string_view name;
  Family family;
  int estimate_order;      // the error estimate goes with this power of the step
  double estimate_weight;  // the part of the estimate that counts
  double courant_share;    // of the Courant number at which a third-order scheme is stable
  // Throws StepFailure if a smaller step may succeed.
  void (*take_step)(Integrator scheme, System& system, Workspace& work, const Step& step);

  bool exponential() const { return family == Family::exponential; }
  bool l_stable() const { return family == Family::l_stable; }
  // Whether a step's error in a cell comes from the cells near it alone.
  bool errs_locally() const { return family == Family::chebyshev || family == Family::explicit_rk; }
};

const IntegratorTraits& traits_of(Integrator scheme);

}  // namespace etdweno::detail
