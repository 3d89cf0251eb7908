// How a run takes in what a host code changes between two steps: a field's values, or the data that
// its terms read.
#include <algorithm>

#include "discretisation/field_transfer.hpp"
#include "discretisation/tuning.hpp"
#include "portable/backend.hpp"
#include "portable/spare_memory.hpp"
#include "portable/text.hpp"
#include "stepping/driver.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

void Driver::require_terms() const {
  require(has_terms_, "equation",
          "the terms have failed on their changed data; mend those, and call data_changed again");
}

// Returns whether the terms must be fitted anew. They need not be for data that pass what the field
// has been by no more than a step's own overshoot may, which a host code may well hand back.
bool Driver::widen_fitted_range(int field, Span data) {
  FieldHistory& history = state_.fields[field];
  const Span usual = history.ever.widened(allowed_undershoot * history.ever.width());
  const bool lower = data.low < usual.low;
  const bool higher = data.high > usual.high;
  if (lower) history.initial_data.low = data.low;
  if (higher) history.initial_data.high = data.high;
  history.all_data = history.all_data.with(data);
  history.ever = history.ever.with(data);
  return lower || higher;
}

void Driver::rebuild_scheme() {
  has_terms_ = false;
  const KeepFreedMemory keep(scheme_->execution);
  scheme_->refit(state_.time, u_.data(), state_.fields);
  counted_ = scheme_->effort();
}

// Measures every field, since a storage may read the others.
void Driver::book_external_changes() {
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    const SolutionNorms old = history.now;
    FieldMeasures found = scheme_->measure_field(n, u_.data(), history);
    // The variation is taken about the last mean, which must then be near the present one.
    history.now.mean = found.norms.mean;
    if (std::abs(found.norms.mean - old.mean) > old.variation)
      found = scheme_->measure_field(n, u_.data(), history);
    history.now = found.norms;
    // A jump is no trend that the next step would go on with.
    history.before = {history.before.low + (history.now.span.low - old.span.low),
                      history.before.high + (history.now.span.high - old.span.high)};
    history.largest_variation = std::max(history.largest_variation, history.now.variation);
    history.smooth_variation = std::max(history.smooth_variation, history.now.variation);
    history.mass.external += found.mass - std::exchange(history.mass.current, found.mass);
    history.mass_rounding += DBL_EPSILON * std::abs(history.mass.external);
  }
}

// After `rebuild_scheme`. What was steady, or still, need not be so now.
void Driver::go_on_afresh() {
  state_.watches.assign(scheme_->fields(), {});
  run_ = run_to(end_);
  scheme_->set_run(run_);
  std::vector<double> slacks;
  for (const FieldHistory& history : state_.fields)
    slacks.push_back(domain_slack * history.ever.width());
  scheme_->require_sound_start(interior_of({state_.time, run_.high}, run_).low, u_.data(), slacks);
  scheme_->solve_elliptic_fields(state_.time, u_.data(), state_.fields);
  book_external_changes();
  begin_stepping(nullptr);
  has_terms_ = true;
}

void Driver::set_values(const ConstGridView& view, int field) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::set_values");
  require_terms();
  Mesh& mesh = scheme_->mesh;
  const FieldProblem& equation = scheme_->equations[field];
  Lease given = mesh.scratch.lease();
  Span span;
  for_field(equation.name, [&] {
    load_view(mesh, view, given);
    span = scheme_->admit(field, given);
    require(equation.bounds().holds(span), "equation.bounds",
            "the values span " + to_text(span) + ", which leaves the bounds " +
                to_text(equation.bounds()));
  });

  const RunState before = state_;
  const bool is_new_range = widen_fitted_range(field, span);
  double* own = scheme_->part(u_.data(), field);
  if (!is_new_range && !until_steady() && !planner_->has_elliptic_field()) {
    scheme_->note_changes(own, given);
    assign(mesh.whole(), own, from(given));
    book_external_changes();
    stall_watch_ = {};
  } else {
    // Either of these may fail on the new values, so the old ones are kept.
    if (!kept_) kept_ = {scheme_->execution, "etdweno::solver::u", u_.size(), Fill::untouched};
    kept_.assign(scheme_->execution, u_);
    assign(mesh.whole(), own, from(given));
    given = {};
    try {
      // Steps from values unlike any so far start short, as those from initial data do.
      if (is_new_range) state_.controller = {};
      rebuild_scheme();
      go_on_afresh();
    } catch (...) {
      u_.assign(scheme_->execution, kept_);
      state_ = before;
      run_ = run_to(end_);
      rebuild_scheme();
      begin_stepping(nullptr);
      has_terms_ = true;
      throw;
    }
  }
  count_effort();
  statistics_ = statistics_of(*scheme_, state_);
}

void Driver::data_changed() {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::data_changed");
  const RunState before = state_;
  try {
    rebuild_scheme();
    bool is_new_range = false;
    for (int n = 0; n < scheme_->fields(); ++n) scheme_->admit(n, scheme_->part(u_.data(), n));
    scheme_->read_fields(state_.time, u_.data());
    for (int n = 0; n < scheme_->fields(); ++n)
      is_new_range = widen_fitted_range(n, scheme_->dirichlet_span(n, state_.time)) || is_new_range;
    if (is_new_range) {
      state_.controller = {};
      rebuild_scheme();
    }
    go_on_afresh();
  } catch (const SolveError& failure) {
    state_ = before;
    throw InputError(failure.what(), "equation");
  } catch (...) {
    state_ = before;
    throw;
  }
  count_effort();
  statistics_ = statistics_of(*scheme_, state_);
}

}  // namespace etdweno::detail
