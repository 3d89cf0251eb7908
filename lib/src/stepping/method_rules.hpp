// The integrators that solve no nonlinear system, here called explicit: SSP-ERK3, RKC and ETD.
// Which of them suits a step, how long a step each can take, and what that costs.
#pragma once

#include "discretisation/method_profile.hpp"
#include "discretisation/rates.hpp"
#include "integrators/stepper.hpp"

namespace etdweno::detail {

struct MethodRules {
  Rates rates;  // the fastest of each kind, in any field
  double spectral_radius = 0;
  MethodProfile profile;
  bool errors_must_stay_local =
      false;            // as under a tolerance that is relative to each cell's value
  bool smooth = false;  // the grid's error is far below the usual tolerances
  bool loose = false;   // the tolerance is loose enough for order 2 in time

  Integrator for_fixed_steps() const;
  // For an adaptive step of dt.
  Integrator best_explicit(double dt) const;
  // The longest stable step of any integrator.
  double stable_step(Integrator integrator) const;
  // At the same error, a DIRK step is about this many times as long as one of this integrator.
  double dirk_gain(Integrator integrator) const;
  // The paper's step for SSP-ERK3.
  double papers_step() const;

  // Costs are in the profile's unit. That of an attempt with this work, and that of an explicit
  // one.
  double attempt_cost(const Effort& effort) const;
  double explicit_cost(Integrator integrator, double dt) const;
  // That of advancing one unit of time by the best explicit integrator, if its error allows dt.
  double explicit_cost_rate(double dt) const;
  // RKC is stable only for a Jacobian that its stages share. Where a cell melts between two of them
  // it amplifies small differences, and so derivatives. Finite volumes do not tell a melting front
  // from any other.
  bool jacobian_may_jump() const {
    return rates.changes_phase || (!profile.offers_etd && !rates.wet);
  }

 private:
  // A Krylov solve errs alike in every cell, and its frozen Jacobian cannot follow a steep sink.
  bool may_take_etd() const {
    return profile.offers_etd && rates.steep.rate == 0 && rates.unstable == 0 &&
           !errors_must_stay_local;
  }
};

}  // namespace etdweno::detail
