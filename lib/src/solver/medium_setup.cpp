#include "control/tuning.hpp"
#include "discretisation/finite_difference/fluxes/diffusion.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "medium_time/tuning.hpp"
#include "physics/tuning.hpp"
#include "portable/backend.hpp"
#include "solver/field_transfer.hpp"
#include "solver/medium_engine.hpp"

namespace etdweno::detail {
namespace {

// With the fields of a medium, a larger basis would pass a hundred doubles per cell.
int medium_basis_vectors(const Layout& layout) {
  return layout.dimension == 3 && layout.storage > large_grid ? 12 : 30;
}

}  // namespace

MediumEngine::MediumEngine(const Problem& given, const Options& chosen, const Resources& run_on,
                           const State* state, const WatchState& watched)
    : Engine(given, chosen, run_on, watched.horizon),
      system_(mesh, problem, options),
      work_(mesh.whole(), medium_basis_vectors(mesh.layout), false),
      schedule_(problem, options, history),
      policy_(problem, options, system_, history) {
  const ProfilingRegion region(execution, "etdweno::solver::set_up");
  for (Array* field : {&next_, &error_, &level_error_, &stored_})
    *field = mesh.make_array("etdweno::solver::u");
  take_values(given, state);
  if (state != nullptr) {
    history = History::from_numbers(state->numbers);
    system_.fit_to_data(problem, history.initial_data);
  } else {
    begin_history();
  }
  history.watch = watched;
  schedule_.watch(system_.sites());
  const double first = look_at_rate();
  if (!measure(mesh.whole(), from(next_.data())).finite())
    throw InputError(
        "the diffusivity, the flux or a boundary value is not finite on the initial data" +
            checks_.place_of_fault(next_.data()),
        "equation");
  if (history.controller.proposed == 0) history.controller.proposed = first;
  // An engine that only finds the first horizon of a steady run has no use for warnings.
  const bool trial = until_steady && watched.crossing_time == 0;
  if (state == nullptr && !trial)
    checks_.check_start(schedule_.interior(history.time, problem.end).low, u.data());
  if (state != nullptr) system_.effort = {};
  judge_.measure_mass(arrays());
  if (state == nullptr) history.statistics.mass.initial = history.statistics.mass.current;
  publish_statistics();
}

void MediumEngine::take_values(const Problem& given, const State* state) {
  if (state != nullptr) {
    load_values(mesh, state->values, next_.data());
  } else {
    load_initial_data(mesh, system_.metrics.centres(), given, next_.data());
  }
  select_inside(system_.metrics, next_.data(), 0, u.data());
  if (measure(mesh.whole(), from(u.data())).finite()) return;
  throw InputError(
      (state != nullptr ? "the state is not finite" : "the initial data are not finite") +
          checks_.place_of_fault(u.data()),
      "initial");
}

void MediumEngine::begin_history() {
  history.now.span = judge_.span_of(u.data());
  try {
    start_history(history, problem, options, system_.dirichlet_span(problem.start));
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "boundary");
  }
  system_.fit_to_data(problem, history.initial_data);
  checks_.require_sound_terms(problem.start, u.data(),
                              allowed_undershoot * history.initial_data.width(), true);
  judge_.measure_start(arrays());
}

// Leaves the rate in `next_`.
double MediumEngine::look_at_rate() {
  const double after = schedule_.interior(history.time, problem.end).low;
  const Span data = history.now.span.with(system_.dirichlet_span(after));
  system_.prepare({after, after}, u.data(), data, {history.all_data.with(data), history.ever});
  system_.evaluate(after, u.data(), 1, {}, next_.data());
  return policy_.first_step(measure(mesh.whole(), from(next_.data())).largest() /
                            system_.storage->typical());
}

void MediumEngine::publish_statistics() { publish(std::exchange(system_.effort, {})); }

void MediumEngine::release() {
  work_.release();
  moving_work_.release();
  system_.matrix->release();
}

Errors MediumEngine::errors(int /*field*/, const Function& exact) {
  return checks_.errors(exact, u.data());
}

const double* MediumEngine::shown() {
  if (!problem.grid.inside) return u.data();
  select_inside(system_.metrics, u.data(), std::numeric_limits<double>::quiet_NaN(),
                level_error_.data());
  return level_error_.data();
}

double MediumEngine::integral(int /*field*/, const Term& integrand, double* values) {
  integrand.value(execution, system_.metrics.centres(), history.time, u.data(), values);
  return integrate(system_.metrics, from(values)).sum;
}

}  // namespace etdweno::detail
