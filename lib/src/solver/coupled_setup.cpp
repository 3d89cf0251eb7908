#include "control/tuning.hpp"
#include "coupled/implicit_step.hpp"
#include "coupled/limits.hpp"
#include "discretisation/finite_volume/assembly/inside.hpp"
#include "physics/tuning.hpp"
#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "solver/coupled_engine.hpp"
#include "solver/field_transfer.hpp"

namespace etdweno::detail {
namespace {

// With the matrix of several fields, a larger basis would pass a hundred doubles per cell and
// field.
constexpr int coupled_basis_vectors = 30;

}  // namespace

CoupledEngine::CoupledEngine(const Problem& given, const Options& chosen, const Resources& run_on,
                             const State* state, const WatchState& watched)
    : Engine(given, chosen, run_on, watched.horizon),
      system_(mesh, problem, options),
      work_(system_.stack.vectors(), coupled_basis_vectors, false),
      field_work_(mesh.whole(), 0, false) {
  const ProfilingRegion region(execution, "etdweno::solver::set_up");
  for (Array* stack : {&u, &next_, &error_, &level_error_, &stored_})
    *stack = system_.stack.make("etdweno::solver::u");
  for (CoupledField& field : system_.fields) runs_.emplace_back(*this, field, options, field_work_);
  take_values(given, state);
  if (state != nullptr) {
    resume(*state);
  } else {
    begin(given);
  }
  for (FieldRun& run : runs_) run.schedule.watch(run.field.sites());

  const double first = look_at_rates();
  if (history.controller.proposed == 0) history.controller.proposed = first;
  system_.reader.take(u.data());
  for_each_field([&](FieldRun& run) {
    run.judge.measure_mass(arrays(run));
    MassBudget& mass = run.history.statistics.mass;
    if (state == nullptr) mass.initial = mass.current;
  });
  if (state != nullptr) system_.effort = {};
  start_watches(watched);
  publish_statistics();
}

FieldArrays CoupledEngine::arrays(const FieldRun& run) const {
  const auto part = [&](const Array& whole) { return system_.stack.part(whole, run.field.number); };
  return {part(u), part(next_), part(error_), part(level_error_), part(stored_)};
}

void CoupledEngine::take_values(const Problem& given, const State* state) {
  for_each_field([&](FieldRun& run) {
    const FieldArrays at = arrays(run);
    if (state != nullptr) {
      const auto size = static_cast<std::ptrdiff_t>(state->values.size() / runs_.size());
      const auto first = state->values.begin() + run.field.number * size;
      load_values(mesh, {first, first + size}, at.next);
    } else {
      load_initial_data(mesh, system_.metrics.centres(), equation_of(given, run.field.number),
                        at.next);
    }
    select_inside(system_.metrics, at.next, 0, at.u);
    if (measure(mesh.whole(), from(at.u)).finite()) return;
    throw InputError(
        (state != nullptr ? "the state is not finite" : "the initial data are not finite") +
            run.checks.place_of_fault(at.u),
        "initial");
  });
}

void CoupledEngine::begin(const Problem& given) {
  history.now.span = {0, 0};
  start_history(history, problem, options, {});
  system_.reader.read(problem.start, u.data());
  for_each_field([&](FieldRun& run) {
    run.history.now.span = run.judge.span_of(arrays(run).u);
    try {
      start_history(run.history, run.field.problem, options,
                    run.field.dirichlet_span(problem.start));
    } catch (const SolveError& failure) {
      throw InputError(failure.what(), "boundary");
    }
    run.field.fit_to_data(run.history.initial_data);
    if (!has_start(given.fields[run.field.number]) && !run.field.elliptic())
      throw InputError(
          "its start is missing; give 'initial'. Only a field with no storage needs none");
  });
  system_.join_fields();
  for (FieldRun& run : runs_)
    run.field.set_limits(
        find_limits(system_, work_, run.field, run.history.initial_data, problem.start, u.data()));

  const double after = runs_[0].schedule.interior(problem.start, problem.end).low;
  const auto check_terms = [&] {
    system_.reader.read(after, u.data());
    for_each_field([&](FieldRun& run) {
      run.checks.require_sound_terms(after, arrays(run).u,
                                     allowed_undershoot * run.history.initial_data.width(), true);
      run.judge.measure_start(arrays(run));
    });
  };
  check_terms();
  require_unique_solutions(system_, work_, after, u.data());
  try {
    settle();
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "fields");
  }
  check_terms();
  system_.evaluate(after, u.data(), 1, {}, next_.data());
  for_each_field([&](FieldRun& run) {
    const FieldArrays at = arrays(run);
    if (!measure(mesh.whole(), from(at.next)).finite())
      throw InputError(
          "the diffusivity, the flux or a boundary value is not finite on the initial data" +
          run.checks.place_of_fault(at.next));
    run.checks.check_start(after, at.u);
  });
}

void CoupledEngine::resume(const State& state) {
  history = History::from_numbers(state.numbers);
  system_.reader.read(history.time, u.data());
  for_each_field([&](FieldRun& run) {
    const Limits limits = run.load(state.numbers);
    run.field.fit_to_data(run.history.initial_data);
    run.field.set_limits(limits);
  });
  system_.join_fields();
}

// Each field has a watch of its own, and all go to the nearest of their horizons.
void CoupledEngine::start_watches(const WatchState& watched) {
  history.watch = watched;
  for (FieldRun& run : runs_) {
    WatchState& own = run.history.watch;
    if (!until_steady) own = {};
    if (until_steady &&
        (own.horizon == 0 || watched.last_horizon == history.time - problem.start) &&
        own.horizon != watched.horizon)
      own = run.watch.first();
    own.horizon = watched.horizon;
    own.crossing_time = watched.crossing_time;
  }
}

WatchState CoupledEngine::pass_horizon() {
  std::vector<WatchState> states;
  WatchState all = history.watch;
  all.last_horizon = std::exchange(all.horizon, HUGE_VAL);
  for_each_field([&](FieldRun& run) {
    all.horizon = std::min(all.horizon, states.emplace_back(run.watch.next()).horizon);
  });
  for (FieldRun& run : runs_) {
    run.history.watch = states[run.field.number];
    run.history.watch.horizon = all.horizon;
  }
  return all;
}

bool CoupledEngine::driven() const {
  return std::any_of(runs_.begin(), runs_.end(),
                     [](const FieldRun& run) { return run.field.driven(); });
}

bool CoupledEngine::data_switch_before(double time) const {
  return std::any_of(runs_.begin(), runs_.end(),
                     [&](const FieldRun& run) { return run.schedule.switches_before(time); });
}

void CoupledEngine::publish_statistics() {
  Statistics& statistics = history.statistics;
  statistics.fields.clear();
  statistics.mass = {};
  Span all;
  for (const FieldRun& run : runs_) {
    const Span span_now = run.history.now.span;
    const MassBudget& mass = run.history.statistics.mass;
    statistics.fields.push_back({run.field.name, span_now.low, span_now.high, mass});
    all = all.with(span_now);
    for (double MassBudget::*entry :
         {&MassBudget::initial, &MassBudget::boundaries, &MassBudget::sources, &MassBudget::current,
          &MassBudget::repaired})
      statistics.mass.*entry += mass.*entry;
  }
  history.now.span = all;
  publish(std::exchange(system_.effort, {}));
  for (const FieldRun& run : runs_) {
    std::vector<std::string> own = run.history.warnings.texts();
    warn_of_tables(run.field.problem, run.history, own);
    for (const std::string& warning : own)
      statistics.warnings.push_back(about(run.field.name, warning));
  }
}

std::string CoupledEngine::describe_spans() const {
  std::string text;
  for (const FieldRun& run : runs_)
    text += (text.empty() ? "" : ", ") + run.field.name + " spans " + text_of(run.history.now.span);
  return text;
}

std::map<std::string, double> CoupledEngine::numbers() const {
  std::map<std::string, double> all = history.to_numbers();
  for (const FieldRun& run : runs_) run.save(all);
  return all;
}

void CoupledEngine::release() {
  work_.release();
  system_.matrix->release();
}

const double* CoupledEngine::shown() {
  if (!problem.grid.inside) return u.data();
  for (const FieldRun& run : runs_)
    select_inside(system_.metrics, arrays(run).u, std::numeric_limits<double>::quiet_NaN(),
                  arrays(run).level_error);
  return level_error_.data();
}

Errors CoupledEngine::errors(int field, const Function& exact) {
  return runs_[field].checks.errors(exact, arrays(runs_[field]).u);
}

double CoupledEngine::integral(int field, const Term& integrand, double* values) {
  Points cells = system_.metrics.centres();
  cells.readings = {u.data(), nullptr, system_.stack.stride, system_.stack.count,
                    mesh.layout.dimension};
  integrand.value(execution, cells, history.time, arrays(runs_[field]).u, values);
  return integrate(system_.metrics, from(values)).sum;
}

}  // namespace etdweno::detail
