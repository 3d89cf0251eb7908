#include "control/self_checks.hpp"

#include "physics/resolution.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {

double SelfChecks::error_ratio(const Attempt& attempt, const Measures& change) {
  const double cells = run_.mesh.layout.total_cells();
  const Measures error = measure(run_.mesh.vectors(), from(run_.error.data()));
  const double estimate =
      (attempt.estimate_weight * error.absolute_sum +
       run_.system.terms().source.overrun(run_.u.data(), run_.next.data(), attempt.size)) /
      cells;
  const double size = run_.policy.size(attempt.data);
  const double moved = change.absolute_sum / cells;
  const Rise rise{run_.system.sources_follow_u(), run_.system.driven(), false,
                  traits_of(attempt.scheme).l_stable()};
  if (run_.policy.excuses(size, attempt.size, estimate, moved, rise) && std::isfinite(estimate))
    return 0;
  const double rounding = attempt.scheme == Integrator::rkc
                              ? attempt.rounding
                              : 4 * DBL_EPSILON * attempt.data.magnitude();
  const double slack = rounding + attempt.negligible;
  const double scale = std::max(size, moved);
  double ratio = estimate == 0 ? 0 : estimate / (run_.policy.allowed_error(scale) + slack);
  if (traits_of(attempt.scheme).l_stable() && estimate > 0) {
    const Outlook& outlook = run_.work.outlook;
    const double coming = std::min(outlook.coming_change, attempt.data.width());
    const double now = run_.policy.allowed_error(scale, moved) + slack;
    const double later =
        run_.policy.allowed_error(std::max(scale, coming), std::max(moved, coming)) + slack;
    const double undamped = attempt.estimate_weight * outlook.undamped_error;
    ratio = std::max(estimate / later,
                     undamped / std::clamp(loosest_default * scale, now, most_damping * now));
    const double net = std::max(mass_error_share * later,
                                std::min(later, run_.options.min_tolerance * scale + slack));
    ratio = std::max(ratio, std::abs(error.sum) / cells / net);
    run_.history.damping = std::clamp(undamped / now / ratio, 1.0, most_damping);
  }
  const auto [relative, absolute] = run_.policy.per_cell();
  if (relative == 0) return ratio;
  return std::max(ratio, relative_error(run_.mesh, run_.error.data(), run_.u.data(),
                                        run_.next.data(), relative, absolute + attempt.negligible));
}

bool SelfChecks::overshoots(const Attempt& attempt, Span after) const {
  if (!traits_of(attempt.scheme).l_stable() || !run_.policy.adaptive()) return false;
  const Span allowed =
      attempt.data.widened(largest_overshoot * run_.history.ever.with(after).width() +
                           attempt.rates.steep.widest + attempt.rounding);
  if (run_.system.obeys_maximum_principle()) return !allowed.holds(after);
  return !allowed.with(run_.system.equation().domain()).holds(after);
}

// Fixed steps have no error estimate, so divergence must show in the solution itself.
void SelfChecks::check_stability(const Attempt& attempt, const SolutionNorms& after) {
  int directions = 0;
  for (int d = 0; d < run_.mesh.layout.dimension; ++d) directions += run_.mesh.has_room(d) ? 1 : 0;
  const bool sawtooth =
      after.roughness > sawtooth_roughness * directions * after.variation && directions > 0;
  if (!sawtooth) run_.history.smooth_variation = after.variation;
  if (run_.policy.adaptive()) return;
  const Span data = run_.history.all_data;
  const double slack = escape_margin * data.width() + 1e-9 * data.magnitude();
  const bool escaped = after.span.low < data.low - slack || after.span.high > data.high + slack;
  const double noise = 1e-9 * after.span.magnitude();
  if (run_.system.obeys_maximum_principle()
          ? escaped
          : sawtooth && run_.history.smooth_variation > 0 &&
                after.variation > sawtooth_growth * run_.history.smooth_variation + noise) {
    fail(attempt, "u swung to [" + to_text(after.span.low) + ", " + to_text(after.span.high) + "]");
  }
}

void SelfChecks::check_domains(const Attempt& attempt, Span after) const {
  // An undershoot is no fault, nor is one that is large only because u has hardly moved.
  const double slack = domain_slack * run_.history.ever.with(after).with(attempt.data).width() +
                       attempt.rates.steep.widest + 1e-12 * after.magnitude();
  try {
    run_.system.equation().require_inside_domains(after, slack);
  } catch (const SolveError& failure) {
    if (!run_.policy.adaptive()) fail(attempt, failure.what());
    throw SolveError("in the step from t = " + to_text(run_.history.time) + ", " + failure.what());
  }
}

// `next` is free to overwrite.
void SelfChecks::check_start() {
  const auto constant = [](const Function& g) { return !g || !g.law()->depends_on().u; };
  const auto zero = [&](const Term& g) {
    g.value(run_.execution, run_.mesh.layout.centres(run_.mesh.whole().region), 0, run_.u.data(),
            run_.next.data());
    return measure(run_.mesh.whole(), from(run_.next.data())).largest() == 0;
  };
  for (const Function& g : run_.problem.g) {
    // g = 0 is the natural way to ask for no diffusion.
    if (g && constant(g) && !zero(Term(g))) run_.history.warnings.raise(Warning::constant_g, 0);
  }
  const Term initial(run_.problem.initial);
  if (has_narrow_feature({initial, run_.mesh.layout, run_.mesh.whole()}, run_.problem.start, 0,
                         run_.next.data()))
    run_.history.warnings.raise(Warning::narrow_start, 0);
  check_resolution();
}

// Leaves `next` equal to u.
void SelfChecks::check_resolution() {
  const double t = planner_.just_after_now();
  const Span now = run_.history.now.span;
  const double level = now.low + scattered(1) * now.width();
  const auto check = [&](const TermAtPoints& site, Warning warning, double* scratch) {
    const bool due = run_.history.statistics.steps == 0 || site.term->depends_on().time;
    if (!due || run_.history.warnings.has(warning)) return;
    if (has_narrow_feature(site, t, level, scratch))
      run_.history.warnings.raise(warning, run_.history.time);
  };
  check({run_.system.equation().source, run_.mesh.layout, run_.mesh.whole()},
        Warning::narrow_source, run_.next.data());
  for (const auto& wall : run_.system.walls().all())
    check(wall->site(), Warning::narrow_boundary, wall->scratch());
  run_.next.assign(run_.execution, run_.u);
}

// After the step has been accepted.
void SelfChecks::check_step(const Attempt& attempt, const Inflow& inflow) {
  const double start = run_.history.time - attempt.size;
  const double volume = run_.volume();
  MassBudget& mass = run_.history.statistics.mass;
  mass.current = run_.history.now.mean * volume;
  run_.history.mass_rounding +=
      attempt.rounding * volume + 4 * DBL_EPSILON *
                                      (std::abs(inflow.boundaries) + std::abs(mass.boundaries) +
                                       std::abs(inflow.sources) + std::abs(mass.sources));
  if (std::abs(mass.remainder()) >
      run_.history.mass_rounding + 1e-12 * run_.history.ever.magnitude() * volume) {
    run_.history.warnings.raise(Warning::remainder, start);
  } else {
    run_.history.warnings.drop(Warning::remainder);  // u has outgrown it
  }
  // By default a step whose repair exceeds its allowed error is rejected instead.
  if ((!run_.policy.adaptive() || run_.options.krylov_tolerance) &&
      mass.repaired >
          noticeable_repairs * run_.history.largest_variation * volume + run_.history.mass_rounding)
    run_.history.warnings.raise(Warning::repairs, start);

  const bool fixed = run_.fixed_steps();
  if (attempt.rates.unstable > 0 &&
      (traits_of(attempt.scheme).exponential() ||
       (traits_of(attempt.scheme).l_stable() && run_.mesh.layout.dimension > 1) ||
       (fixed && attempt.size * attempt.rates.unstable > longest_fixed_unstable_step)))
    run_.history.warnings.raise(Warning::unstable_ground, start);
  if (fixed && attempt.rates.steep.blunted)
    run_.history.warnings.raise(Warning::blunted_sink, attempt.rates.steep.widest);

  // Data that change in time are looked at after each switch, and ever more seldom otherwise.
  const std::int64_t steps = run_.history.statistics.steps;
  const bool look = attempt.switches || (steps & (steps - 1)) == 0;
  if (run_.system.driven() && look && run_.history.time < run_.problem.end) check_resolution();
}

void SelfChecks::fail(const Attempt& attempt, const std::string& cause) const {
  const std::string when = "t = " + to_text(run_.history.time);
  if (!run_.policy.adaptive()) {
    throw SolveError("the run diverged in the step from " + when + ": " + cause +
                     ". Take a step below " + to_text(attempt.size) + " (cfl " +
                     to_text(attempt.size / run_.mesh.layout.smallest_spacing()) +
                     "), or adaptive steps");
  }
  throw SolveError(
      "the run cannot get past " + when + ", where u spans [" + to_text(run_.history.now.span.low) +
      ", " + to_text(run_.history.now.span.high) + "]: " + cause +
      ". The solution seems to blow up there; end earlier, or check the source and boundary data");
}

}  // namespace etdweno::detail
