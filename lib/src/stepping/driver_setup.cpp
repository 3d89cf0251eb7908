// How a run starts, and how its state, its data and its end time change in place.
#include <algorithm>

#include "discretisation/features.hpp"
#include "discretisation/field_transfer.hpp"
#include "portable/backend.hpp"
#include "portable/text.hpp"
#include "stepping/driver.hpp"
#include "stepping/run_state.hpp"
#include "stepping/step_checks.hpp"

namespace etdweno::detail {

Driver::Driver(std::unique_ptr<Scheme> scheme, const Problem& problem)
    : scheme_(std::move(scheme)), start_(problem.start), end_(problem.end) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::set_up");
  const auto make = [&](const char* label) {
    return Array(scheme_->execution, label, scheme_->fields() * scheme_->mesh.layout.storage);
  };
  u_ = make("etdweno::solver::u");
  next_ = make("etdweno::solver::u");
  state_.time = state_.last_switch = start_;
  state_.integrator = scheme_->options.integrator;
  state_.fields.resize(scheme_->fields());
  state_.watches.resize(scheme_->fields());
  run_ = run_to(end_);
  scheme_->start(problem, run_, u_.data(), state_.fields);
  require_data_within_bounds();
  begin_stepping(nullptr);
  if (planner_->adaptive() || scheme_->estimates_fixed_steps())
    error_ = make("etdweno::solver::error");
  if (problem.members > 1) {
    require(planner_->control(0).relative_tolerance() == 0, "members",
            "batches are not built for data that span many decades");
    members_.emplace(*scheme_, u_.data());
  }
  check_start(*scheme_, interior_of(run_, run_).low, u_.data(), state_.fields);
  count_effort();
  statistics_ = statistics_of(*scheme_, state_);
}

void Driver::require_data_within_bounds() const {
  for (int n = 0; n < scheme_->fields(); ++n) {
    const Span data = state_.fields[n].initial_data;
    const Span bounds = scheme_->equations[n].bounds();
    for_field(scheme_->equations[n].name, [&] {
      require(bounds.holds(data), "equation.bounds",
              "the initial and boundary data span " + to_text(data) + ", which leaves the bounds " +
                  to_text(bounds));
    });
  }
}

// A run until steady that has no horizon yet takes any, until its rates tell the first.
Span Driver::run_to(double end) const {
  if (!std::isinf(end)) return {start_, end};
  const double horizon = state_.watches[0].horizon;
  return {start_,
          start_ + (horizon > 0 ? horizon : 1 + 2 * (std::abs(start_) + std::abs(state_.time)))};
}

void Driver::set_run(Span run) {
  run_ = run;
  scheme_->set_run(run);
  planner_.emplace(*scheme_, state_, guidance_, run);
}

// Once the scheme has been fitted to u. `unchanged` is the state that u was restored from, if any.
void Driver::begin_stepping(const State* unchanged) {
  const auto prepare = [&] {
    try {
      return planner_->prepare_at_start(u_.data());
    } catch (const SolveError& failure) {
      throw InputError(failure.what(), "equation");
    }
  };
  set_run(run_);
  if (until_steady() && state_.watches[0].horizon == 0) {
    prepare();
    start_watches();
  }
  scheme_->find_first_rate(prepare(), u_.data(), next_.data(), unchanged);
  if (state_.controller.proposed == 0)
    state_.controller.proposed = planner_->first_step(next_.data());
  // Steps write only to the active cells.
  next_.assign(scheme_->execution, u_);
  if (error_) set_zero(scheme_->execution, error_.data(), error_.size() * sizeof(double));
  stall_watch_ = {};
  may_solve_steady_ = true;
}

const MemberControl& Driver::members() const {
  if (!members_) throw InputError("the problem is no batch; give it two or more members");
  return *members_;
}

void Driver::take_steps(StepLog steps) {
  guidance_.steps = std::move(steps);
  if (planner_->guided()) state_.controller.proposed = DBL_MAX;
}

void Driver::set_end(double end) {
  if (!(end >= state_.time))
    throw InputError(
        "the end time " + to_text(end) + " is before the present time " + to_text(state_.time),
        "time.end");
  if (end == end_) return;
  end_ = end;
  state_.watches.assign(scheme_->fields(), {});
  set_run(run_to(end));
  if (until_steady()) {
    planner_->prepare_at_start(u_.data());
    start_watches();
  }
  statistics_ = statistics_of(*scheme_, state_);
}

State Driver::state() const {
  require_terms();
  State state{values_on_host(scheme_->mesh, scheme_->shown(u_.data()), scheme_->fields()),
              state_.to_numbers(scheme_->equations),
              {}};
  scheme_->save(state);
  return state;
}

void Driver::restore(const State& state) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::set_up");
  const State before = this->state();
  const double time = RunState::from_numbers(state.numbers, scheme_->equations).time;
  // With a mask, the scheme looks at the cells that are inside.
  const bool finite = scheme_->equations[0].problem.grid.inside ||
                      std::all_of(state.values.begin(), state.values.end(),
                                  [](double u) { return std::isfinite(u); });
  if (scheme_->execution.communicator().any(
          !finite || state.values.size() != before.values.size() ||
          state.moving_cells.size() != before.moving_cells.size()))
    throw InputError("the state does not fit this grid, or its values are not finite");
  if (time < start_ || time > end_)
    throw InputError("the state's time " + to_text(time) + " is not between the start time " +
                     to_text(start_) + " and the end time " + to_text(end_));
  try {
    load(state);
  } catch (...) {
    load(before);
    throw;
  }
}

void Driver::load(const State& state) {
  state_ = RunState::from_numbers(state.numbers, scheme_->equations);
  if (!until_steady() || start_ + state_.watches[0].horizon < state_.time)
    state_.watches.assign(scheme_->fields(), {});
  run_ = run_to(end_);
  scheme_->resume(state, state_.time, run_, u_.data(), state_.fields);
  if (state.numbers.count(of_other_terms) > 0) {
    for (FieldHistory& history : state_.fields) history.mass.current -= history.mass.remainder();
    return data_changed();
  }
  const bool changed = take_in_changed_values();
  const FieldHistories loaded = state_.fields;
  begin_stepping(changed ? nullptr : &state);
  // It has looked at the boundary values at a time that the uninterrupted run may pass over.
  for (int n = 0; n < scheme_->fields() && !changed; ++n)
    state_.fields[n].all_data = loaded[n].all_data;
  // A restart does not count the work that it repeats.
  counted_ = scheme_->effort();
  counted_iterations_ = scheme_->workspace().newton_iterations;
  statistics_ = statistics_of(*scheme_, state_);
}

// Measures each field. If its values are not those that its history describes, they count as new
// initial data: the terms are fitted to them, and the steps start short. Returns whether any are.
bool Driver::take_in_changed_values() {
  bool changed = false;
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    const FieldMeasures found = scheme_->measure_field(n, u_.data(), history);
    const Span span = found.norms.span;
    history.mass.current = found.mass;
    // The mean of a storage that bends is in units that move with the range of the data, so there
    // the mass tells instead.
    const double slack = 1e-9 * history.ever.magnitude();
    const bool same_mean =
        std::abs(found.norms.mean - history.now.mean) <= slack ||
        (scheme_->traits(n).storage_bends &&
         std::abs(history.mass.remainder()) <= slack * found.mass_per_unit + history.mass_rounding);
    if (span.low == history.now.span.low && span.high == history.now.span.high && same_mean)
      continue;
    changed = true;
    const FieldHistory old = history;
    history.start_ranges(span, old.initial_data);
    history.all_data = history.all_data.with(old.all_data);
    history.ever = history.ever.with(old.ever);
    history.now = found.norms;
    history.largest_variation = std::max(old.largest_variation, found.norms.variation);
    history.mass.initial += history.mass.remainder();
  }
  if (!changed) return false;
  require_data_within_bounds();
  scheme_->refit(state_.time, u_.data(), state_.fields);
  state_.controller = {};
  state_.selector = {};
  state_.watches.assign(scheme_->fields(), {});
  return true;
}

}  // namespace etdweno::detail
