// How the finite-volume scheme takes a step, measures it, and keeps its bounds and its mass.
#include <algorithm>
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/balance.hpp"
#include "discretisation/finite_volume/scheme.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "grid/active_set.hpp"

namespace etdweno::detail {

void FiniteVolumeScheme::prepare(Span times, double dt, double* u,
                                 const std::vector<Ranges>& ranges) {
  system_->prepare(times, dt, u, ranges);
  if (stored_) system_->storage(u, stored_.data());
}

void FiniteVolumeScheme::prepare_terms(Span times, double dt, double* u,
                                       const std::vector<Ranges>& ranges) {
  system_->prepare_terms(times, dt, u, ranges);
  if (stored_) system_->storage(u, stored_.data());
}

// From u to `next`, in the scaled storage. Both are arrays of this field alone.
double FiniteVolumeScheme::mean_change(int field, const double* u, const double* next) const {
  const Metrics& metrics = system_->metrics;
  const Storage& storage = *system_->fields[field].storage;
  if (storage.errors_are_in_u())
    return measure_inside(metrics, difference(next, u)).absolute_sum / metrics.cell_count;
  const Lease before = mesh.scratch.lease();
  const Lease after = mesh.scratch.lease();
  storage.scaled_values(u, stack_.part(stored_, field), before);
  storage.values(next, after);
  storage.scaled_values(next, after, after);
  return measure_inside(metrics, difference(after, before)).absolute_sum / metrics.cell_count;
}

// A steep storage magnifies the rounding of u, and a fast reaction that of the other fields.
double FiniteVolumeScheme::amplified_rounding(int field, const double* u, Span data, double dt) {
  const double of_others = newton_rounding * system_->rounding_of_others(field, dt);
  const Storage& storage = *system_->fields[field].storage;
  // Such a storage may be far larger than the field's own part in it.
  if (storage.follows_fields() && storage.has_units())
    return of_others +
           newton_rounding * DBL_EPSILON *
               measure_inside(system_->metrics, from(stack_.part(stored_, field))).largest() /
               storage.typical();
  if (storage.errors_are_in_u()) return of_others;
  const double* own = part(u, field);
  const Lease rounded = mesh.scratch.lease();
  assign(
      mesh.whole(), rounded,
      from(own).plus((data.middle() < 0 ? -newton_rounding : newton_rounding) * DBL_EPSILON, own));
  return of_others + mean_change(field, own, rounded);
}

// Of each of several fields. One that has no size yet gets one from how far this step may move it.
std::vector<double> FiniteVolumeScheme::krylov_tolerances(const StepPlan& plan, const Step& step) {
  std::vector<double> moves(fields());
  for (int n = 0; n < fields(); ++n) moves[n] = plan.fields[n].size;
  if (std::count(moves.begin(), moves.end(), 0.0) > 0)
    system_->evaluate(step.time, step.u, step.size, {}, step.next);
  for (int n = 0; n < fields(); ++n) {
    if (moves[n] == 0) moves[n] = measure(mesh.whole(), from(part(step.next, n))).largest();
  }
  for (int round = 0; round < fields(); ++round) {
    const std::vector<double> passed = system_->passed_on(step.size, moves);
    for (int n = 0; n < fields(); ++n) moves[n] = moves[n] > 0 ? moves[n] : passed[n];
  }
  std::vector<double> tolerances;
  for (int n = 0; n < fields(); ++n) {
    const NewtonTolerance& solves = plan.fields[n].solves;
    const double tolerance =
        solves.most + (plan.fields[n].size == 0 ? solves.of_correction * moves[n] : 0);
    tolerances.push_back(tolerance > underflow ? tolerance
                                               : solves.of_correction * system_->fields[n].range());
  }
  return tolerances;
}

bool FiniteVolumeScheme::skips_still_cells(const StepPlan& plan) const {
  const FiniteVolumeField& field = system_->fields[0];
  // These reach beyond the faces of the active cells.
  const bool reaches_far = field.terms.has_cross_fluxes() || !field.problem.wells.empty() ||
                           system_->reader.reads_nonlocal();
  return options.skip_still_cells && mesh.layout.members() == 1 && !reaches_far &&
         system_->matrix->scalar && plan.traits().errs_locally() && plan.adaptive &&
         !field.driven() && !field.sources_follow_u() && !field.diffuses_linearly() &&
         mesh.layout.total_cells() >= fewest_cells_to_skip &&
         execution.communicator().size() <= most_processes_to_skip;
}

// The active set is found anew from each step's first rate, so a restart needs to know nothing of
// it.
void FiniteVolumeScheme::step_where_u_moves(const StepPlan& plan, Step step,
                                            const FieldHistory& history) {
  FiniteVolumeField& field = system_->fields[0];
  const double still = fixed_still_change * history.ever.width();
  RowExtents moving(mesh.layout.global);
  const Lease rate = work_.lease();
  system_->evaluate(step.time, step.u, 1, {}, rate);
  step.first_rate = rate;
  mesh.find_changes(rate, nullptr, still / step.size, moving);
  if (field.terms.source) mesh.find_changes(field.source_values(), nullptr, 0, moving);
  assign(work_.space, step.error, {});
  for (double* start : {step.next, moving_work_.stage(step.u)})
    assign(work_.space, start, from(step.u));

  ActiveSet active(mesh);
  active.start(moving, max_ghosts);
  try {
    do {
      field.clear_ledger();
      plan.traits().take_step(plan.integrator, *system_, moving_work_, step);
      step.first_rate = nullptr;
    } while (!active.confirm(step.u, step.next, still));
  } catch (...) {
    mesh.activate_all();
    throw;
  }
  mesh.activate_all();
}

// An inexact solve may leave both partners of a fast reaction below zero, from where they would run
// away. The matrix at the result shows that, while the step can still be taken back.
void FiniteVolumeScheme::require_stable_result(const Step& step) {
  const bool undershoots = system_->any_field([&](const FiniteVolumeField& field) {
    return !field.own_source && field.rates.decay * step.size > 1 &&
           span_of(part(step.next, field.number)).low < field.floor();
  });
  if (!undershoots) return;
  const Lease rate = work_.lease();
  system_->evaluate(step.time + step.size, step.next, 1, {}, rate);
  system_->stage_matrix().update(step.time + step.size, step.next, {1, 1, false});
}

void FiniteVolumeScheme::take_step(const StepPlan& plan, Span times, Step step,
                                   const FieldHistories& histories) {
  system_->start_step(times);
  step.dirk.stored = stored_.data();
  // A small correction may hide a large error where the storage is flat, and with convection, of
  // which the matrix holds only Rusanov's flux.
  const bool may_mislead = system_->any_field([](const FiniteVolumeField& field) {
    return !field.storage->has_capacity() || field.terms.convects() || field.terms.is_carried;
  });
  for (NewtonTolerance& tolerance : step.dirk.tolerances)
    tolerance.aim = plan.adaptive && !may_mislead ? adaptive_newton_aim : tolerance.aim;
  if (plan.traits().exponential() && fields() > 1) {
    take_scaled_step(plan.integrator, *system_, work_, step, krylov_tolerances(plan, step));
  } else if (system_->has_storage() && !plan.implicit()) {
    take_scaled_step(plan.integrator, *system_, work_, step, {});
  } else if (skips_still_cells(plan)) {
    step_where_u_moves(plan, step, histories[0]);
  } else {
    plan.traits().take_step(plan.integrator, *system_, work_, step);
  }
  if (!measure(work_.space, from(step.next)).finite())
    throw StepFailure(StepFailure::Cause::not_finite, "a value is not finite");
  if (mesh.layout.members() > 1) finish_members(plan, step, histories);
  if (plan.implicit() && fields() > 1 && mesh.layout.dimension > 1) require_stable_result(step);
}

StepMeasures FiniteVolumeScheme::measure_step(int field, const StepPlan& plan, const Step& step) {
  const Metrics& metrics = system_->metrics;
  const double* u = part(step.u, field);
  const double* next = part(step.next, field);
  if (step.error == nullptr) return {mean_change(field, u, next)};
  const double* error = part(step.error, field);
  const Pending<Measures> pending = plan.implicit()
                                        ? system_->stage_matrix().measure_error(field, error)
                                        : start_measure_inside(metrics, from(error));
  StepMeasures measures{mean_change(field, u, next)};
  const Measures errors = pending.get();
  measures.error = errors.absolute_sum / metrics.cell_count;
  measures.largest_error = errors.largest();
  if (const std::optional<Source>& source = system_->fields[field].own_source)
    measures.overrun = source->overrun(u, next, step.size) / metrics.cell_count;
  return measures;
}

// It comes before the members are measured, so that one pass serves the error test and the results.
void FiniteVolumeScheme::finish_members(const StepPlan& plan, const Step& step,
                                        const FieldHistories& histories) {
  FiniteVolumeField& field = system_->fields[0];
  field.close_accounts();
  if (!field.storage->plain()) return;
  require_within_limits(plan, step, histories);
  keep_mass_of_members(mesh, field.bounds, volumes(), field.ledger.member_inflows(), step.u,
                       step.next);
}

std::vector<MemberNorms> FiniteVolumeScheme::measure_members(const double* u, const double* next,
                                                             const double* error, bool implicit) {
  const Storage& storage = *system_->fields[0].storage;
  const Lease weights = implicit ? system_->stage_matrix().error_weights(0) : Lease();
  MemberArrays arrays{next, next, volumes(), next, u, error, weights, second_order_share};
  std::array<Lease, 3> work;
  if (!storage.plain()) {
    for (Lease& array : work) array = mesh.scratch.lease();
    storage.values(next, work[0]);
    arrays.stored = work[0];
  }
  if (!storage.errors_are_in_u()) {
    storage.scaled_values(next, work[0], work[1]);
    storage.scaled_values(u, stored_.data(), work[2]);
    arrays.levels = work[1];
    arrays.levels_before = work[2];
  }
  return detail::measure_members(mesh, arrays, member_norms_);
}

// Clipping would hide a step that has gone far beyond a bound.
void FiniteVolumeScheme::require_within_limits(const StepPlan& plan, const Step& step,
                                               const FieldHistories& histories) const {
  for (const FiniteVolumeField& field : system_->fields) {
    const Span poles = field.limits().poles;
    if (!has_an_end(field.bounds) && !has_an_end(poles)) continue;
    const std::string name = field.name.empty() ? "u" : field.name;
    const Span after = span_of(part(step.next, field.number));
    if (!(after.low > poles.low && after.high < poles.high))
      throw StepFailure(StepFailure::Cause::overshoot,
                        name + " reaches a value at which a term is infinite");
    const Span seen = histories[field.number].ever.with(plan.fields[field.number].data);
    const double slack =
        (plan.adaptive ? allowed_undershoot * seen.with(after).width() + field.rates.steep.widest
                       : escape_margin * seen.width()) +
        1e-9 * after.magnitude();
    if (seen.width() > 0 && (plan.adaptive || field.obeys_maximum_principle()) &&
        !field.bounds.widened(slack).holds(after))
      throw StepFailure(StepFailure::Cause::overshoot, name + " overshoots its bounds");
  }
}

std::optional<std::vector<StepBudget>> FiniteVolumeScheme::keep_mass(
    const StepPlan& plan, const Step& step, const FieldHistories& histories) {
  require_within_limits(plan, step, histories);
  // A batch has no budget as a whole: see `finish_members`.
  if (mesh.layout.members() > 1) return std::vector{StepBudget{{}, 0, 0, HUGE_VAL}};
  std::vector<StorageKeeper> keepers;
  std::vector<double> owed;
  std::vector<bool> beyond;
  for (const FiniteVolumeField& field : system_->fields) {
    const int n = field.number;
    const FieldPlan& own = plan.fields[n];
    keepers.emplace_back(field, part(step.u, n), part(stored(step.u), n), part(step.next, n),
                         defect_per_tolerance * own.solves.most + own.negligible +
                             (plan.implicit() ? 0 : own.rounding));
    beyond.push_back(has_an_end(field.bounds) && !field.storage->has_capacity() &&
                     !field.bounds.holds(span_of(part(step.next, n))));
    const double remainder = histories[n].mass.remainder();
    owed.push_back(std::abs(remainder) > histories[n].mass_rounding / 2 ? -remainder : 0);
  }
  std::vector<StepBudget> budgets = balance_fields(*system_, keepers, plan.size, step.next, owed);
  for (int n = 0; n < fields(); ++n) {
    budgets[n].rounding *= 2;  // of the mass before the step, and after it
    budgets[n].clipped_without_capacity = beyond[n];
    budgets[n].flows = system_->fields[n].ledger.apportion(budgets[n].inflow);
  }
  return budgets;
}

FieldMeasures FiniteVolumeScheme::measure_field(int field, double* values,
                                                const FieldHistory& history) {
  const Metrics& metrics = system_->metrics;
  FiniteVolumeField& own = system_->fields[field];
  Storage& storage = *own.storage;
  if (storage.follows_fields()) system_->reader.take(values);
  const double* u = part(values, field);
  const Pending<Measures> range = start_integral(metrics, from(u));
  std::optional<Measures> of_u;
  const auto fit_storage = [&] {
    of_u = range.get();
    storage.fit_to_range(history.ever.with({of_u->min, of_u->max}));
  };

  // The norms are those of the scaled storage, about its last mean.
  const Lease offsets = mesh.scratch.lease();
  Pending<Measures> stored;
  if (!storage.plain()) {
    fit_storage();
    storage.values(u, offsets);
    stored = start_integral(metrics, from(offsets));
    storage.scaled_values(u, offsets, offsets);
  }
  add_constant(mesh.whole(), offsets, stored ? offsets.data() : u, -history.now.mean);
  const Pending<Measures> spread = start_measure_inside(metrics, from(offsets));
  mesh.ghosts.fill_all_halos(offsets, mesh.reach());
  const double* mask =
      metrics.cell_count < mesh.layout.total_cells() ? metrics.volume.data() : nullptr;
  const Pending<double> second =
      own.keeps_its_order() ? Pending<double>() : roughness(mesh, offsets, 1, mask);
  const double highest = roughness(mesh, offsets, mesh.reach(), mask).get();
  const double rough = second ? std::max(highest, second_order_share * second.get()) : highest;
  if (!of_u) fit_storage();
  const Measures all = spread.get();
  const double shift = all.max == all.min ? all.max : all.sum / metrics.cell_count;
  return {{{of_u->min, of_u->max},
           history.now.mean + shift,
           all.absolute_sum / metrics.cell_count,
           rough * mesh.layout.total_cells() / metrics.cell_count},
          stored ? stored.get().sum : of_u->sum,
          storage.has_units() ? storage.typical() * metrics.total_volume : 0};
}

}  // namespace etdweno::detail
