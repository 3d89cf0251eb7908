#include "control/step_policy.hpp"

#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "integrators/integrators.hpp"
#include "physics/timeline.hpp"

namespace etdweno::detail {

StepPolicy::StepPolicy(const Problem& problem, const Options& options, const Layout& layout,
                       const SemiDiscreteSystem& system, const History& history)
    : Tolerance(options, layout, history, {problem.start, problem.end}),
      system_(system),
      fixed_step_(options.cfl ? *options.cfl * layout.smallest_spacing() : options.step),
      papers_rule_(options.integrator == Integrator::ssp_erk3 && !fixed_step_ &&
                   !options.tolerance && !options.relative_tolerance),
      end_(problem.end) {}

double StepPolicy::wanted_step() const {
  if (fixed_step_) return std::min(*fixed_step_, max_step());
  if (!papers_rule_) return std::min({history_.controller.proposed, duration_, max_step()});
  const bool forced = system_.driven() || !system_.obeys_maximum_principle();
  return std::min((forced ? longest_blind_step : 1) * duration_, max_step());
}

Integrator StepPolicy::integrator(const Rates& rates, double dt) const {
  if (options_.integrator != Integrator::automatic) return options_.integrator;
  // A Krylov solve errs alike in every cell, and a frozen Jacobian cannot follow a steep sink.
  const bool needs_local = rates.steep.rate > 0 || rates.unstable > 0 || per_cell().relative > 0;
  if (fixed_step_) return needs_local ? Integrator::rkc : Integrator::etd_rk3;
  if (needs_local) {
    const double stabilised = std::min(dt, stable_step(Integrator::rkc, rates));
    return stable_step(Integrator::ssp_erk3, rates) >= stabilised ? Integrator::ssp_erk3
                                                                  : Integrator::rkc;
  }
  const bool only_diffusion = dt * rates.convection < negligible_courant;
  // A Jacobian is wrong from the moment that a cell changes phase.
  if (only_diffusion && rates.changes_phase) return Integrator::rkc;
  const double exponential = std::min(dt, stable_step(Integrator::etd_rk3, rates));
  if (stable_step(Integrator::ssp_erk3, rates) >= explicit_share * exponential)
    return Integrator::ssp_erk3;
  const SolutionNorms& now = history_.now;
  if (now.roughness < smooth_roughness * now.variation) return Integrator::etd_rk4;
  // At order 2 an evaluation costs no more than a Krylov product, and RKC needs fewer of them.
  const bool loose = allowed_error(now.variation) > loose_tolerance * now.variation;
  return options_.order == 2 && loose && only_diffusion ? Integrator::rkc : Integrator::etd_rk3;
}

double StepPolicy::stable_step(Integrator scheme, const Rates& rates) const {
  if (fixed_step_) return HUGE_VAL;
  if (papers_rule_)
    return papers_cfl / (rates.convection + rates.diffusion + (rates.decay + rates.steep.rate) / 4);
  if (traits_of(scheme).l_stable()) return unstable_step / rates.unstable;
  const double limit = stability_limit(scheme, rates);
  if (traits_of(scheme).errs_locally()) return std::min(limit, unstable_step / rates.unstable);
  return std::min(limit, explicit_sink_stiffness / rates.steep.rate);
}

double StepPolicy::stability_limit(Integrator scheme, const Rates& rates) const {
  const double damping =
      laplacian_radius(options_.order / 2) * rates.diffusion + rates.decay + rates.steep.rate;
  const CourantLimit courant = courant_limits.at(options_.order / 2 - 1);
  const double convective = courant.alone / rates.convection;
  const IntegratorTraits& traits = traits_of(scheme);
  const double transported = std::max(traits.courant_share * convective, 1 / rates.transport);
  switch (traits.family) {
    case IntegratorTraits::Family::explicit_rk:
      return std::min(convective,
                      1 / (damping / explicit_stiffness + rates.convection / courant.with_damping));
    case IntegratorTraits::Family::implicit_rk:
      return 1 / (damping / implicit_stiffness + 1 / convective);
    case IntegratorTraits::Family::chebyshev:
      return std::min(transported, rkc_max_stiffness / system_.spectral_radius());
    default: return transported;
  }
}

double StepPolicy::implicit_weight(const Rates& rates) const {
  const double own = size(history_.now.span);
  const double looseness =
      rates.wet && own > 0 ? allowed_error(own) / own / smooth_tolerance : HUGE_VAL;
  const double rough = std::clamp(std::sqrt(std::sqrt(looseness)), 1.0, rough_implicit_weight);
  if (rough == rough_implicit_weight) return rough;
  return std::max(
      rough, std::min(std::exp(rates.growth * (end_ - history_.time)), amplified_implicit_weight));
}

double StepPolicy::estimate_weight(Integrator scheme, const Rates& rates, double dt,
                                   double remaining) const {
  if (traits_of(scheme).l_stable()) return implicit_weight(rates);
  if (scheme != Integrator::rkc || !rates.changes_phase) return traits_of(scheme).estimate_weight;
  // Each cell that melts leaves an error in the stiff modes, which later steps damp.
  return 1 / (1 + std::min(melt_damping * dt * system_.spectral_radius(),
                           melt_damping_per_step * (remaining / dt - 1)));
}

double StepPolicy::damping_time(const Rates& rates, double remaining) const {
  // Growth may amplify an error before diffusion has damped it, a cell's own size may shrink, and
  // the damping may end.
  if (rates.growth * remaining > 1 || per_cell().relative > 0 || system_.jacobian_is_driven())
    return 0;
  return damping_per_view * remaining;
}

double StepPolicy::newton_tolerance(double solve_tolerance, const Rates& rates,
                                    double steps_left) const {
  if (options_.krylov_tolerance) return solve_tolerance;
  if (adaptive() && steps_left < steps_before_output)
    return newton_share_before_output * solve_tolerance;
  // What it leaves is damped too, though less surely than the estimate.
  return solve_tolerance * std::sqrt(history_.damping) * (rates.wet ? 1 : newton_share_at_fronts);
}

double StepPolicy::still_change(Span data, double dt) const {
  // A source that grows with u can amplify the faintest trace, as at a Fisher front.
  if (system_.equation().source.depends_on().u) return 0;
  // Over the whole run a cell then loses at most a hundredth of one step's allowed error.
  const double unnoticed =
      adaptive() ? skipped_error * allowed_error(size(data)) * dt / duration_ : 0;
  return std::max(unnoticed, fixed_still_change * data.width());
}

StepPolicy::PerCell StepPolicy::per_cell() const {
  if (!adaptive()) return {0, 0};
  const double relative = options_.relative_tolerance.value_or(
      system_.hinges_on_small_values() ? default_relative_tolerance : 0);
  return {relative, absolute_beside(relative)};
}

double StepPolicy::solve_tolerance(double size, const Rates& rates) const {
  if (options_.krylov_tolerance) return *options_.krylov_tolerance * size;
  double tolerance = usual_solve_tolerance(size);
  // The source amplifies what the solve leaves behind, for the rest of the run.
  if (adaptive())
    tolerance *= std::max(std::exp(-rates.growth * (end_ - history_.time)), amplified_solve_share);
  const PerCell cell = per_cell();
  if (cell.relative == 0) return tolerance;
  const Span now = history_.now.span;
  const double smallest = now.holds(0) ? 0 : std::min(std::abs(now.low), std::abs(now.high));
  return std::min(tolerance, solve_share * (cell.relative * smallest + cell.absolute));
}

// A loose Krylov tolerance is unstable, not just inaccurate, so it stays far below the other
// errors.
double StepPolicy::usual_solve_tolerance(double size) const {
  if (adaptive()) return solve_share * allowed_error(size);
  const double roughness = history_.now.roughness;
  const double smoothness = size > 0 ? fixed_solve_smoothness * std::sqrt(roughness / size) : 0;
  // The errors of many steps add up, and a source may amplify them.
  const double share = std::min(1.0, fixed_solve_steps * wanted_step() / duration_) *
                       (system_.equation().source.depends_on().u ? amplified_solve_share : 1);
  return std::clamp(share * roughness * std::min(fixed_solve_share, smoothness),
                    tightest_solve * size, loosest_fixed_solve * size);
}

}  // namespace etdweno::detail
