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
namespace {

// What fails in a hand-over is the caller's input, not a step.
template <class Work>
void refusing_failures(const Work& work) {
  try {
    work();
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "equation");
  }
}

}  // namespace

void Driver::require_terms() const {
  if (has_terms_) return;
  throw InputError(
      "the terms have failed on their changed data; mend those, and call data_changed again",
      "equation");
}

// Checks the values and the Dirichlet values of `count` fields from `first` on, and adds them to
// the fields' ranges. Returns whether the terms must be fitted to a new range of data. That is so
// if the data leave the field's range so far by more than WENO's overshoot, `allowed_undershoot`,
// which a host code may hand back; or if the values now span less than that fraction of their last
// range.
bool Driver::take_in_ranges(int first, int count) {
  std::vector<Span> spans;
  for (int n = first; n < first + count; ++n)
    for_field(scheme_->equations[n].name,
              [&] { spans.push_back(scheme_->admit(n, scheme_->part(u_.data(), n))); });
  scheme_->read_fields(state_.time, u_.data());
  bool is_new_range = false;
  for (int n = first; n < first + count; ++n) {
    const Span values = spans[n - first];
    const Span data = values.with(scheme_->dirichlet_span(n, state_.time));
    const Span bounds = scheme_->equations[n].bounds();
    require(
        bounds.holds(data), "equation.bounds",
        about(scheme_->equations[n].name, "the values and the boundary data span " + to_text(data) +
                                              ", which leaves the bounds " + to_text(bounds)));
    FieldHistory& history = state_.fields[n];
    Span& fitted = history.initial_data;
    const Span usual = history.ever.widened(allowed_undershoot * history.ever.width());
    if (data.low < usual.low) fitted.low = data.low;
    if (data.high > usual.high) fitted.high = data.high;
    const bool shrunk = values.width() < allowed_undershoot * history.now.span.width();
    if (shrunk) {
      fitted = {std::clamp(data.low, fitted.low, fitted.high),
                std::clamp(data.high, fitted.low, fitted.high)};
      history.all_data = history.ever = fitted;
      history.largest_variation = history.smooth_variation = 0;
    }
    history.all_data = history.all_data.with(data);
    history.ever = history.ever.with(data);
    is_new_range = is_new_range || shrunk || !usual.holds(data);
  }
  // Steps from data unlike any so far start short, as those from initial data do.
  if (is_new_range) state_.controller = {};
  return is_new_range;
}

// How far each field may lie outside the domain of a term, as after a step.
std::vector<double> Driver::slacks() const {
  std::vector<double> all;
  for (const FieldHistory& history : state_.fields)
    all.push_back(domain_slack * history.ever.width());
  return all;
}

void Driver::rebuild_scheme() {
  has_terms_ = false;
  const KeepFreedMemory keep(scheme_->execution);
  scheme_->refit(state_.time, u_.data(), state_.fields);
  counted_ = scheme_->effort();
}

// Books each field's change of mass as the flow "external", and renews its norms. It measures every
// field, since a storage may read the others.
void Driver::book_external_changes() {
  for (int n = 0; n < scheme_->fields(); ++n) {
    FieldHistory& history = state_.fields[n];
    const SolutionNorms old = history.now;
    FieldMeasures found = scheme_->measure_field(n, u_.data(), history);
    // The variation is taken about the last mean, whose own shift must not be most of it.
    history.now.mean = found.norms.mean;
    if (std::abs(found.norms.mean - old.mean) > found.norms.variation / 2)
      found = scheme_->measure_field(n, u_.data(), history);
    history.now = found.norms;
    // The planner extrapolates the range from `before`, which must not count the caller's jump.
    history.before = {history.before.low + (history.now.span.low - old.span.low),
                      history.before.high + (history.now.span.high - old.span.high)};
    history.largest_variation = std::max(history.largest_variation, history.now.variation);
    history.smooth_variation = std::max(history.smooth_variation, history.now.variation);
    const double change = found.mass - std::exchange(history.mass.current, found.mass);
    history.mass.external += change;
    history.mass_rounding += DBL_EPSILON * (std::abs(change) + std::abs(history.mass.external));
  }
}

// Readies the run after `rebuild_scheme`: it forgets which cells were still, and any steady state.
void Driver::go_on_afresh() {
  // To call u steady, a run goes on for `proof_of_rest` times its age. After a few steady states in
  // a row, t would be too large for short steps to change it, so each begins at the start time.
  bool rewinds = until_steady();
  for (int n = 0; n < scheme_->fields(); ++n)
    rewinds = rewinds && state_.watches[n].steady != 0 && !scheme_->traits(n).driven;
  if (rewinds) {
    state_.time = state_.last_switch = start_;
    state_.time_remainder = state_.last_step = 0;
    state_.controller = {};
    state_.selector = {};
  }
  state_.watches.assign(scheme_->fields(), {});
  run_ = run_to(end_);
  scheme_->set_run(run_);
  scheme_->require_sound_start(interior_of({state_.time, run_.high}, run_).low, u_.data(),
                               slacks());
  scheme_->start_elliptic_fields(state_.time, u_.data(), state_.fields);
  book_external_changes();
  begin_stepping(nullptr);
  has_terms_ = true;
}

void Driver::finish_hand_over() {
  ++state_.hand_overs;
  count_effort();
  statistics_ = statistics_of(*scheme_, state_, std::move(statistics_));
}

void Driver::set_values(const ConstGridView& view, int field) {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::set_values");
  require_terms();
  const Mesh& mesh = scheme_->mesh;
  const Index cells = mesh.dense_strides()[2] * mesh.layout.cells[2];
  const bool holds_all = field == 0 && view.shape().extents[0] == scheme_->fields() * cells;
  const int count =
      scheme_->fields() > 1 && mesh.execution.communicator().any(holds_all) ? scheme_->fields() : 1;
  if (!kept_) kept_ = {mesh.execution, "etdweno::solver::u", u_.size(), Fill::untouched};
  kept_.assign(mesh.execution, u_);
  const RunState before = state_;
  try {
    refusing_failures([&] {
      load_view(mesh, view, scheme_->part(u_.data(), field), count);
      if (take_in_ranges(field, count) || until_steady() || planner_->has_elliptic_field()) {
        rebuild_scheme();
        return go_on_afresh();
      }
      const std::vector<double> slack = slacks();
      for (int n = field; n < field + count; ++n)
        for_field(scheme_->equations[n].name,
                  [&] { scheme_->require_inside_domains(n, state_.fields[n].ever, slack[n]); });
      scheme_->require_sound_terms(state_.time, u_.data(), slack);
      scheme_->note_changes(kept_.data(), u_.data());
      book_external_changes();
      stall_watch_ = {};
    });
  } catch (...) {
    u_.assign(mesh.execution, kept_);
    state_ = before;
    if (has_terms_) throw;
    run_ = run_to(end_);
    rebuild_scheme();
    begin_stepping(nullptr);
    has_terms_ = true;
    throw;
  }
  finish_hand_over();
}

void Driver::data_changed() {
  const ProfilingRegion region(scheme_->execution, "etdweno::solver::data_changed");
  const RunState before = state_;
  try {
    refusing_failures([&] {
      rebuild_scheme();
      if (take_in_ranges(0, scheme_->fields())) rebuild_scheme();
      go_on_afresh();
    });
  } catch (...) {
    state_ = before;
    throw;
  }
  finish_hand_over();
}

}  // namespace etdweno::detail
