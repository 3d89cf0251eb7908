#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/box_engine.hpp"

namespace etdweno::detail {

void BoxEngine::accept(const Attempt& attempt, const SolutionNorms& after, const Inflow& inflow) {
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
  const double initial_mean = statistics.mass.initial / (volume());
  history.largest_variation =
      std::max({history.largest_variation, after.variation, std::abs(after.mean - initial_mean)});
}

std::nullopt_t BoxEngine::reject(const Attempt& attempt, double ratio, const std::string& cause) {
  if (!policy.adaptive()) checks_.fail(attempt, cause);
  last_rejection_ = cause;
  ++history.statistics.rejected_steps;
  history.controller.reject(attempt.size, ratio, traits_of(attempt.scheme).estimate_order);
  return std::nullopt;
}

std::optional<double> BoxEngine::try_step(const Attempt& attempt) {
  Measures change{};
  double ratio = 0;
  try {
    system.begin_attempt(attempt.size);
    traits_of(attempt.scheme)
        .take_step(
            attempt.scheme, system, work,
            {history.time, attempt.size, u.data(), next.data(), error.data(),
             attempt.solve_tolerance, attempt.rates.unstable > 0 || attempt.rates.steep.rate > 0,
             attempt.damping_time, policy.adaptive(),
             attempt.negligible + newton_rounding * DBL_EPSILON * attempt.data.magnitude(),
             system.driven()});
    change = measure(mesh.vectors(), difference(next.data(), u.data()));
    if (!change.finite()) throw StepFailure("a value is not finite");
    if (policy.adaptive()) ratio = checks_.error_ratio(attempt, change);
  } catch (const StepFailure& failure) {
    return reject(attempt, HUGE_VAL, failure.what());
  }
  if (!(ratio <= 1)) return reject(attempt, ratio, {});

  const MassKeeper::Result mass = keeper_.correct(attempt, change);
  if (mass.verdict == MassKeeper::Verdict::budget_open)
    return reject(attempt, 2, "the mass budget does not close");
  if (mass.verdict == MassKeeper::Verdict::left_the_margin) return std::nullopt;

  const ProfilingRegion region(execution, "etdweno::solver::check");
  const SolutionNorms after = measure_solution(mesh, next.data(), history.now.mean);
  if (checks_.overshoots(attempt, after.span)) return reject(attempt, 2, "u overshoots its data");
  checks_.check_stability(attempt, after);
  checks_.check_domains(attempt, after.span);
  if (policy.adaptive())
    history.controller.accept(attempt.size, ratio, traits_of(attempt.scheme).estimate_order,
                              attempt.lands);
  history.statistics.mass.repaired += mass.repaired;
  accept(attempt, after, mass.inflow);
  checks_.check_step(attempt, mass.inflow);
  watch.note_step(change.absolute_sum / mesh.layout.total_cells());
  return ratio;
}

void BoxEngine::step(double limit) {
  limit = std::min(limit, span.high);
  if (active.nothing_moves()) {
    history.time = limit;
    watch.note_step(0);
    return publish_statistics();
  }
  const ProfilingRegion region(execution, "etdweno::solver::step");
  if (history.time == history.last_switch && system.driven() && policy.adaptive())
    planner_.start_afresh();
  watch.require_hope();
  last_rejection_.clear();
  for (int attempts = 1;; ++attempts) {
    const Attempt attempt = planner_.plan(limit);
    if (attempts > max_attempts ||
        (!attempt.lands && !(attempt.size > 8 * DBL_EPSILON * std::abs(history.time)))) {
      checks_.fail(attempt, "the step fell to " + to_text(attempt.size) +
                                (last_rejection_.empty() ? "" : " because " + last_rejection_));
    }
    const std::optional<double> ratio = try_step(attempt);
    race_.record(attempt, system.effort().since(counted_), ratio);
    publish_statistics();
    if (ratio) return;
  }
}

void BoxEngine::publish_statistics() {
  publish(system.effort().since(std::exchange(counted_, system.effort())));
  history.statistics.mass.current =
      history.now.mean * mesh.layout.total_cells() * mesh.layout.cell_volume();
  history.margin = active.skipping() ? active.margin() : 0;
}

Errors BoxEngine::errors(int /*field*/, const Function& exact) {
  const VectorSpace all = mesh.whole();
  const Array values = mesh.make_array("etdweno::solver::exact");
  Term(exact).value(execution, mesh.layout.centres(all.region), history.time, nullptr,
                    values.data());
  const Combination gap = difference(u.data(), values.data());
  const Measures sizes = measure(all, gap);
  if (!sizes.finite()) return {sizes.absolute_sum};
  const double cell = mesh.layout.cell_volume();
  return {sizes.absolute_sum * cell, rms(all, gap) * std::sqrt(all.cells * cell), sizes.largest()};
}

double BoxEngine::integral(int /*field*/, const Term& integrand, double* values) {
  const VectorSpace all = mesh.whole();
  integrand.value(execution, mesh.layout.centres(all.region), history.time, u.data(), values);
  return measure(all, from(values)).sum * mesh.layout.cell_volume();
}

}  // namespace etdweno::detail
