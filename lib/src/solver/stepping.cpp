#include <cfloat>

#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/implementation.hpp"
#include "space/bounds.hpp"

namespace etdweno {

using namespace detail;  // NOLINT(google-build-using-namespace)

double Solver::Implementation::error_ratio(const Attempt& attempt, const Measures& change) {
  const double cells = mesh.layout.total_cells();
  const double estimate =
      (attempt.estimate_weight * measure(mesh.vectors(), from(error.data())).absolute_sum +
       system.overrun(u.data(), next.data(), attempt.size)) /
      cells;
  const double size = policy.size(attempt.data);
  if (policy.excuses(size, attempt.size) && std::isfinite(estimate)) return 0;
  const double rounding = attempt.scheme == Integrator::rkc
                              ? rounding_of(attempt)
                              : 4 * DBL_EPSILON * attempt.data.magnitude();
  const double allowed = policy.allowed_error(std::max(size, change.absolute_sum / cells)) +
                         rounding + attempt.negligible;
  const double ratio = estimate == 0 ? 0 : estimate / allowed;
  const auto [relative, absolute] = policy.per_cell();
  if (relative == 0) return ratio;
  return std::max(ratio, relative_error(mesh, error.data(), u.data(), next.data(), relative,
                                        absolute + attempt.negligible));
}

void Solver::Implementation::accept(const Attempt& attempt, const Survey& after,
                                    const Inflow& inflow) {
  std::swap(u, next);
  Statistics& statistics = history.statistics;
  history.time = attempt.end;
  if (attempt.switches) history.last_switch = attempt.end;
  ++statistics.steps;
  statistics.last_step = attempt.size;
  statistics.integrator = attempt.scheme;
  statistics.mass.boundaries += inflow.boundaries;
  statistics.mass.sources += inflow.sources;
  history.before = history.now.span;
  history.now = after;
  history.ever = history.ever.with(after.span).with(attempt.data);
  const double initial_mean =
      statistics.mass.initial / (mesh.layout.total_cells() * mesh.layout.cell_volume());
  history.largest_variation =
      std::max({history.largest_variation, after.variation, std::abs(after.mean - initial_mean)});
}

bool Solver::Implementation::reject(const Attempt& attempt, double ratio,
                                    const std::string& cause) {
  if (!policy.adaptive()) fail(attempt, cause);
  last_rejection_ = cause;
  ++history.statistics.rejected_steps;
  history.controller.reject(attempt.size, ratio, estimate_order(attempt.scheme));
  return false;
}

// A step that empties the whole box may draw a little more than there was. That was never taken.
void Solver::Implementation::keep_bounds(const Attempt& attempt, Inflow& inflow) {
  if (!std::isfinite(problem.bounds.lower) && !std::isfinite(problem.bounds.upper)) return;
  const double added =
      enforce_bounds(mesh, problem.bounds, u.data(), next.data(), work.vector(0), work.vector(1));
  // A sink stops at a bound. Any other way out of the bounds is left for the budget to show.
  const double size = policy.size(attempt.data);
  const bool slight = std::abs(added) <= policy.allowed_error(size) * mesh.layout.total_cells();
  if (added == 0 || !(slight || attempt.rates.steep.rate > 0)) return;
  const bool by_source = inflow.boundaries == 0 || added * (inflow.sources - inflow.boundaries) < 0;
  if (by_source && !problem.source) return;
  (by_source ? inflow.sources : inflow.boundaries) += added * mesh.layout.cell_volume();
}

bool Solver::Implementation::try_step(const Attempt& attempt) {
  Measures change{};
  double ratio = 0;
  try {
    system.begin_attempt(attempt.size);
    take_step(
        attempt.scheme, system, work,
        {history.time, attempt.size, u.data(), next.data(), error.data(), attempt.solve_tolerance,
         attempt.rates.unstable > 0 || attempt.rates.steep.rate > 0});
    change = measure(mesh.vectors(), difference(next.data(), u.data()));
    if (!change.finite()) throw StepFailure("a value is not finite");
    if (policy.adaptive()) ratio = error_ratio(attempt, change);
  } catch (const StepFailure& failure) {
    return reject(attempt, HUGE_VAL, failure.what());
  }
  if (!(ratio <= 1)) return reject(attempt, ratio, {});

  Inflow inflow = system.close_ledger();
  const double cells = mesh.layout.total_cells();
  double repaired = 0;
  const auto repair = [&](double defect, const Bounds& bounds) {
    if (defect != 0) spread_over_moving_cells(mesh, bounds, u.data(), defect, next.data());
    repaired += std::abs(defect) * mesh.layout.cell_volume();
  };
  if (is_exponential(attempt.scheme)) {
    // Each of up to four Krylov solves keeps the mass only to its tolerance. More is a fault.
    const double defect = mass_defect(change, inflow);
    const double explicable = 5 * attempt.solve_tolerance + rounding_of(attempt) +
                              attempt.negligible + 1e-9 * change.absolute_sum / cells;
    if (policy.adaptive() && std::abs(defect) > explicable * cells)
      return reject(attempt, 2, "the mass budget does not close");
    repair(defect, {});
  }
  keep_bounds(attempt, inflow);
  const double still = active.skipping() ? policy.still_change(attempt.data, attempt.size) : 0;
  if (!active.confirm(u.data(), next.data(), still)) return false;
  if (still > 0 && policy.adaptive()) {
    const double traces =
        mass_defect(measure(mesh.vectors(), difference(next.data(), u.data())), inflow);
    if (std::abs(traces) <= still * cells) repair(traces, problem.bounds);
  }

  const Survey after = survey(mesh, next.data(), history.now.mean);
  check_stability(attempt, after);
  check_domains(attempt, after.span);
  if (policy.adaptive())
    history.controller.accept(attempt.size, ratio, estimate_order(attempt.scheme), attempt.lands);
  history.statistics.mass.repaired += repaired;
  accept(attempt, after, inflow);
  check_step(attempt, inflow);
  return true;
}

void Solver::Implementation::step(double limit) {
  if (active.nothing_moves()) history.time = limit;
  if (history.time == limit) return;
  const ProfilingRegion region("etdweno::solver::step");
  if (history.time == history.last_switch && system.driven() && policy.adaptive()) start_afresh();
  last_rejection_.clear();
  constexpr int max_attempts = 200;
  for (int attempts = 1;; ++attempts) {
    const Attempt attempt = plan(limit);
    if (attempts > max_attempts ||
        (!attempt.lands && !(attempt.size > 8 * DBL_EPSILON * std::abs(history.time)))) {
      fail(attempt, "the step fell to " + to_text(attempt.size) +
                        (last_rejection_.empty() ? "" : " because " + last_rejection_));
    }
    const bool accepted = try_step(attempt);
    publish_statistics();
    if (accepted) return;
  }
}

void Solver::Implementation::publish_statistics() {
  Statistics& statistics = history.statistics;
  statistics.rhs_evaluations +=
      system.evaluations - std::exchange(counted_evaluations_, system.evaluations);
  statistics.operator_applications +=
      system.products() - std::exchange(counted_products_, system.products());
  statistics.min = history.now.span.low;
  statistics.max = history.now.span.high;
  statistics.mass.current =
      history.now.mean * mesh.layout.total_cells() * mesh.layout.cell_volume();
  statistics.warnings = history.doubts.warnings();
  history.margin = active.skipping() ? active.margin() : 0;
}

}  // namespace etdweno
