#include <cfloat>

#include "portable/text.hpp"
#include "solver/implementation.hpp"
#include "space/resolution.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

namespace {

// Repairs are worth a warning once they add up to this part of the mass that stands out of the
// mean.
constexpr double noticeable_repairs = 0.01;

}  // namespace

// What the sum of u lacks after a step, by the ledger.
double Solver::Implementation::mass_defect(const Measures& change, const Inflow& inflow) const {
  const double defect =
      (inflow.boundaries + inflow.sources) / mesh.layout.cell_volume() - change.sum;
  return std::abs(defect) <= 8 * DBL_EPSILON * change.absolute_sum ? 0 : defect;
}

// The most that rounding may change a cell by.
double Solver::Implementation::rounding_of(const Attempt& attempt) const {
  return DBL_EPSILON * (4 + attempt.size * system.spectral_radius()) * attempt.data.magnitude() +
         underflow;
}

// Fixed steps have no error estimate, so divergence must show in the solution itself.
void Solver::Implementation::check_stability(const Attempt& attempt, const Survey& after) {
  int directions = 0;
  for (int d = 0; d < mesh.layout.dimension; ++d) directions += mesh.has_room(d) ? 1 : 0;
  const bool sawtooth = after.roughness > 0.6 * directions * after.variation && directions > 0;
  if (!sawtooth) history.smooth_variation = after.variation;
  if (policy.adaptive()) return;
  const Span data = history.all_data;
  const double slack = 0.5 * data.width() + 1e-9 * data.magnitude();
  const bool escaped = after.span.low < data.low - slack || after.span.high > data.high + slack;
  const double noise = 1e-9 * after.span.magnitude();
  if (system.obeys_maximum_principle()
          ? escaped
          : sawtooth && history.smooth_variation > 0 &&
                after.variation > 10 * history.smooth_variation + noise) {
    fail(attempt, "u swung to [" + to_text(after.span.low) + ", " + to_text(after.span.high) + "]");
  }
}

void Solver::Implementation::check_domains(const Attempt& attempt, Span after) const {
  // An undershoot is no fault, nor is one that is large only because u has hardly moved.
  const double slack = 0.15 * history.ever.with(after).with(attempt.data).width() +
                       attempt.rates.steep.widest + 1e-12 * after.magnitude();
  try {
    system.equation().require_inside_domains(after, slack);
  } catch (const SolveError& failure) {
    if (!policy.adaptive()) fail(attempt, failure.what());
    throw SolveError("in the step from t = " + to_text(history.time) + ", " + failure.what());
  }
}

// `next` is free to overwrite.
void Solver::Implementation::check_start() {
  const auto constant = [](const Function& g) { return !g || !g.law()->depends_on().u; };
  const auto zero = [&](const Term& g) {
    g.value(execution, mesh.layout.centres(mesh.whole().region), 0, u.data(), next.data());
    return measure(mesh.whole(), from(next.data())).largest() == 0;
  };
  for (const Function& g : problem.g) {
    // g = 0 is the natural way to ask for no diffusion.
    if (g && constant(g) && !zero(Term(g))) history.doubts.raise(Doubt::constant_g, 0);
  }
  const Term initial(problem.initial);
  if (has_narrow_feature({initial, mesh.layout, mesh.whole()}, problem.start, 0, next.data()))
    history.doubts.raise(Doubt::narrow_start, 0);
  check_resolution();
}

// Leaves `next` equal to u.
void Solver::Implementation::check_resolution() {
  const double t = schedule.interior(history.time, problem.end).low;
  const Span now = history.now.span;
  const double level = now.low + scattered(1) * now.width();
  const auto check = [&](const Site& site, Doubt doubt, double* scratch) {
    const bool due = history.statistics.steps == 0 || site.term->depends_on().time;
    if (!due || history.doubts.has(doubt)) return;
    if (has_narrow_feature(site, t, level, scratch)) history.doubts.raise(doubt, history.time);
  };
  check({system.equation().source, mesh.layout, mesh.whole()}, Doubt::narrow_source, next.data());
  for (const auto& wall : system.walls().all())
    check(wall->site(), Doubt::narrow_boundary, wall->scratch.data());
  next.assign(execution, u);
}

// After the step has been accepted.
void Solver::Implementation::check_step(const Attempt& attempt, const Inflow& inflow) {
  const double start = history.time - attempt.size;
  const double volume = mesh.layout.total_cells() * mesh.layout.cell_volume();
  MassBudget& mass = history.statistics.mass;
  mass.current = history.now.mean * volume;
  history.mass_rounding +=
      rounding_of(attempt) * volume + 4 * DBL_EPSILON *
                                          (std::abs(inflow.boundaries) + std::abs(mass.boundaries) +
                                           std::abs(inflow.sources) + std::abs(mass.sources));
  if (std::abs(mass.remainder()) >
      history.mass_rounding + 1e-12 * history.ever.magnitude() * volume) {
    history.doubts.raise(Doubt::remainder, start);
  } else {
    history.doubts.drop(Doubt::remainder);  // u has outgrown it
  }
  // By default a step whose repair exceeds its allowed error is rejected instead.
  if ((!policy.adaptive() || options.krylov_tolerance) &&
      mass.repaired >
          noticeable_repairs * history.largest_variation * volume + history.mass_rounding)
    history.doubts.raise(Doubt::repairs, start);

  const bool fixed = options.step || options.cfl;
  if (attempt.rates.unstable > 0 &&
      (is_exponential(attempt.scheme) || (fixed && attempt.size * attempt.rates.unstable > 0.25)))
    history.doubts.raise(Doubt::unstable_ground, start);
  if (fixed && attempt.rates.steep.blunted)
    history.doubts.raise(Doubt::blunted_sink, attempt.rates.steep.widest);

  // Data that change in time are looked at after each switch, and ever more seldom otherwise.
  const std::int64_t steps = history.statistics.steps;
  const bool look = attempt.switches || (steps & (steps - 1)) == 0;
  if (system.driven() && look && history.time < problem.end) check_resolution();
}

void Solver::Implementation::fail(const Attempt& attempt, const std::string& cause) const {
  const std::string when = "t = " + to_text(history.time);
  if (!policy.adaptive()) {
    throw SolveError("the run diverged in the step from " + when + ": " + cause +
                     ". Take a step below " + to_text(attempt.size) + " (cfl " +
                     to_text(attempt.size / mesh.layout.smallest_spacing()) +
                     "), or adaptive steps");
  }
  throw SolveError(
      "the run cannot get past " + when + ", where u spans [" + to_text(history.now.span.low) +
      ", " + to_text(history.now.span.high) + "]: " + cause +
      ". The solution seems to blow up there; end earlier, or check the source and boundary data");
}

}  // namespace etdweno
