#include "stepping/method_rules.hpp"

#include <algorithm>

#include "discretisation/tuning.hpp"
#include "integrators/tuning.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

// The CFL number of SSP-ERK3 in the paper.
constexpr double papers_cfl = 0.4;
// Euler's method is stable for u' = -k u up to dt k = 2, and so is a sink that is taken explicitly.
constexpr double explicit_sink_stiffness = 2;

Integrator MethodRules::for_fixed_steps() const {
  if (!profile.offers_etd) return Integrator::esdirk;
  return may_take_etd() ? Integrator::etd_rk3 : Integrator::rkc;
}

Integrator MethodRules::best_explicit(double dt) const {
  const auto longest = [&](Integrator integrator) { return std::min(dt, stable_step(integrator)); };
  const double runge_kutta = stable_step(Integrator::ssp_erk3);
  const bool only_diffusion = dt * rates.convection < negligible_courant;
  // A Jacobian is wrong from the moment that a cell changes phase, and what it leaves out is stiff.
  if (may_take_etd() && only_diffusion && rates.changes_phase) return Integrator::rkc;
  if (!may_take_etd() || rates.changes_phase)
    return !profile.allows_rkc || runge_kutta >= longest(Integrator::rkc) ? Integrator::ssp_erk3
                                                                          : Integrator::rkc;
  if (runge_kutta >= explicit_share * longest(Integrator::etd_rk3)) return Integrator::ssp_erk3;
  if (smooth) return Integrator::etd_rk4;
  // RKC needs fewer evaluations than a Krylov method needs products.
  if (profile.cheap_evaluations && loose && only_diffusion) return Integrator::rkc;
  return profile.offers_exprb32 ? Integrator::exprb32 : Integrator::etd_rk3;
}

double MethodRules::stable_step(Integrator integrator) const {
  using Family = IntegratorTraits::Family;
  const IntegratorTraits& traits = traits_of(integrator);
  const double convective = profile.courant.alone / rates.convection;
  // Below 1 / transport, diffusion steadies convection.
  const double transported = std::max(traits.courant_share * convective, 1 / rates.transport);
  const double damping = std::max(spectral_radius - 2 * rates.convection, 0.0);
  double limit = HUGE_VAL;
  switch (traits.family) {
    case Family::explicit_rk:
      limit = std::min(convective, 1 / (damping / explicit_stiffness +
                                        rates.convection / profile.courant.with_damping));
      break;
    case Family::chebyshev:
      limit = std::min(transported, rkc_max_stiffness / spectral_radius);
      break;
    case Family::exponential:
      limit = std::min(transported, explicit_sink_stiffness / rates.steep.rate);
      break;
    case Family::implicit_rk:
      limit = std::min(1 / (damping / implicit_stiffness + 1 / convective),
                       explicit_sink_stiffness / rates.steep.rate);
      break;
    case Family::l_stable: break;
  }
  return std::min(limit, unstable_step / rates.unstable);
}

// The estimate of exprb32, as it is weighed, is twice that of ETD-RK3, and both go with dt^3.
double MethodRules::dirk_gain(Integrator integrator) const {
  return profile.dirk_gain * (integrator == Integrator::exprb32 ? std::cbrt(2.0) : 1);
}

double MethodRules::papers_step() const {
  return papers_cfl / (rates.convection + rates.diffusion + (rates.decay + rates.steep.rate) / 4);
}

double MethodRules::attempt_cost(const Effort& effort) const {
  return profile.costs.of(effort) + step_overhead * profile.costs.evaluation;
}

// RKC's stages and a Krylov method's products both grow as the root of the stiffness.
double MethodRules::explicit_cost(Integrator integrator, double dt) const {
  const double root = std::sqrt(dt * spectral_radius);
  if (integrator == Integrator::rkc)
    return attempt_cost({2}) + profile.costs.evaluation * std::sqrt(usual_damping.cost) * root;
  const int stages = integrator == Integrator::exprb32 ? 2 : 3;
  const double products = traits_of(integrator).exponential() ? products_per_root * root : 0;
  return attempt_cost({stages}) + profile.costs.product * products * stages / 3;
}

double MethodRules::explicit_cost_rate(double dt) const {
  const Integrator integrator = best_explicit(dt);
  const double step = std::min(dt, stable_step(integrator));
  return explicit_cost(integrator, step) / step;
}

}  // namespace etdweno::detail
