#include "discretisation/finite_volume/solves/stage_matrix.hpp"

#include <algorithm>
#include <cfloat>
#include <utility>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "integrators/stage_equation.hpp"

namespace etdweno::detail {

namespace {

// A field with no storage may start flat, where a diffusivity of its gradient is all but zero. Its
// first corrections are then far too large, but of the right shape.
bool limit_growth(const FiniteVolumeField& field, const double* y, double* correction) {
  if (!field.elliptic() || !field.terms.diffusivity_depends_on().gradients) return false;
  const double most =
      foretold_factor * std::max(field.range(), measure_inside(field.metrics, from(y)).largest());
  const double size = measure_inside(field.metrics, from(correction)).largest();
  if (size > most) assign(field.metrics.mesh.whole(), correction, scaled(most / size, correction));
  return size > most;
}

}  // namespace

FiniteVolumeStageMatrix::FiniteVolumeStageMatrix(FiniteVolumeSystem& system, const Options& options)
    : system_(system),
      stack_(system.stack),
      solver_(*system.matrix, system.fields, options, system.effort),
      capacities_(stack_.make("etdweno::medium::capacities")) {
  for (const FiniteVolumeField& field : system.fields) {
    if (!field.storage->errors_are_in_u() && !scaled_capacities_)
      scaled_capacities_ = stack_.make("etdweno::medium::capacities");
  }
}

const double* FiniteVolumeStageMatrix::scaled_capacities(int field) const {
  return system_.fields[field].storage->errors_are_in_u() ? nullptr
                                                          : stack_.part(scaled_capacities_, field);
}

// Where the storage is flat, u follows the fluxes at once and remembers nothing. So its error does
// not count there, as is usual for the algebraic variables of a differential-algebraic equation.
Lease FiniteVolumeStageMatrix::error_weights(int field) const {
  const Storage& storage = *system_.fields[field].storage;
  if (storage.errors_are_in_u()) return {};
  Lease weights = system_.metrics.mesh.scratch.lease();
  storage.scaled_capacities(stack_.part(capacities_, field), nullptr, 0, weights);
  return weights;
}

Pending<Measures> FiniteVolumeStageMatrix::measure_error(int field, const double* error) const {
  const Lease weights = error_weights(field);
  return start_measure_inside(system_.metrics, from(error), weights);
}

// From the system's present slopes. False if a mode grows faster than 1 / gamma.
bool FiniteVolumeStageMatrix::refill(const double* y, bool afresh) {
  // Otherwise a matrix of blocks may have a determinant of either sign.
  bool all_store = true;
  for (const FiniteVolumeField& field : system_.fields) {
    const Storage& storage = *field.storage;
    double* own = stack_.part(capacities_, field.number);
    storage.capacities(stack_.part(y, field.number), own);
    if (!storage.errors_are_in_u())
      storage.scaled_capacities(own, field.inner->conduction(), 1 / inverse_gamma_,
                                stack_.part(scaled_capacities_, field.number));
    all_store =
        all_store && storage.has_capacity() && storage.has_units() && !storage.follows_fields();
  }
  if (!system_.carriages.empty()) {
    if (!filled_at_) filled_at_ = stack_.make("etdweno::medium::carriage");
    assign(stack_.vectors(), filled_at_.data(), from(y));
  }
  system_.matrix->fill(capacities_.data(), inverse_gamma_);
  return solver_.factor(afresh) || !(all_store || system_.matrix->scalar);
}

bool FiniteVolumeStageMatrix::setup(double /*t*/, double* u, double gamma) {
  inverse_gamma_ = 1 / gamma;
  residual_scale_ = std::isinf(gamma) ? 1 : inverse_gamma_;
  linear_ = std::all_of(system_.fields.begin(), system_.fields.end(),
                        [](const FiniteVolumeField& field) { return field.linear(); });
  just_set_up_ = true;
  return refill(u, true);
}

// The matrix is the Jacobian of all but the terms of high order, so it follows each iterate until
// the end is near. Every step's first iterate is u, at which it was set up.
MatrixUpdate FiniteVolumeStageMatrix::update(double t, double* y, const NewtonProgress& progress) {
  if (std::exchange(just_set_up_, false) || linear_ || progress.matrix_serves)
    return MatrixUpdate::kept;
  system_.differentiate(t, y, true);
  if (!refill(y, false)) throw_growth_failure();
  return MatrixUpdate::refreshed;
}

// Adds sign * c * the carrier's part of x to that of each carried field c.
void FiniteVolumeStageMatrix::add_carriers(double sign, double* x) const {
  const Mesh& mesh = system_.metrics.mesh;
  for (const FiniteVolumeField& field : system_.fields) {
    if (field.carriage == nullptr) continue;
    const Lease product = mesh.scratch.lease();
    multiply_entries(mesh.whole(), product, stack_.part(filled_at_, field.number),
                     stack_.part(x, field.carriage->carrier.number));
    double* own = stack_.part(x, field.number);
    assign(mesh.whole(), own, from(own).plus(sign, product));
  }
}

// The equation of a carried field c is solved for less c times its carrier's, which is its
// advective form. Its slopes in the carrier are then proportional to the differences of c, and the
// matrix leaves them out. So a uniform c gets no correction, however inexactly the carrier is
// solved for.
double* FiniteVolumeStageMatrix::less_carriers(double* b) {
  if (system_.carriages.empty()) return b;
  if (!advective_) advective_ = stack_.make("etdweno::medium::carriage");
  assign(stack_.vectors(), advective_.data(), from(b));
  add_carriers(-1, advective_.data());
  return advective_.data();
}

void FiniteVolumeStageMatrix::precondition(double* b, double* x) {
  solver_.solve(residual_scale_, less_carriers(b), x, 1, {});
}

// On a linear problem Newton's iteration is itself a Krylov method, so it needs none inside.
void FiniteVolumeStageMatrix::solve(double* b, double* x, const std::vector<double>& allowed) {
  solver_.solve(residual_scale_, less_carriers(b), x,
                linear_ && system_.matrix->scalar ? 1 : inner_reduction, allowed);
}

void FiniteVolumeStageMatrix::multiply_by_capacity(double* x) {
  multiply_entries(stack_.vectors(), x, x, capacities_.data());
  add_carriers(1, x);
}

void FiniteVolumeStageMatrix::tally(double weight, const double* /*b*/, double* x) {
  system_.tally_change(weight, x);
}

// The arrays are those of this field alone.
FiniteVolumeStageMatrix::PendingNorms FiniteVolumeStageMatrix::start_norms(
    int field, const double* residual, const double* correction, const double* y,
    const NewtonTolerance& tolerance) const {
  const Metrics& metrics = system_.metrics;
  const FiniteVolumeField& own = system_.fields[field];
  PendingNorms norms;
  norms.correction = start_measure_inside(metrics, from(correction), scaled_capacities(field));
  if (own.terms.gentle_slope > 0)
    norms.of_potential =
        start_measure_inside(metrics, from(correction), own.inner->potential_slope());
  if (tolerance.relative > 0)
    norms.relative =
        relative_error(metrics.mesh, correction, y, y, tolerance.relative, tolerance.absolute);
  if (tolerance.of_solution > 0)
    norms.solution = start_measure_inside(metrics, from(y).plus(1, correction));
  if (own.storage->errors_are_in_u()) return norms;
  norms.residual = start_measure_inside(metrics, from(residual));
  norms.unscaled = start_measure_inside(metrics, from(correction));
  return norms;
}

IterationNorms FiniteVolumeStageMatrix::finish_norms(int field, const PendingNorms& pending) const {
  const double cells = system_.metrics.cell_count;
  const FiniteVolumeField& own = system_.fields[field];
  const Storage& storage = *own.storage;
  const auto mean = [&](const Pending<Measures>& x) {
    return x ? x.get().absolute_sum / cells : 0;
  };
  const Measures all = pending.correction.get();
  if (!all.finite()) return {HUGE_VAL};
  IterationNorms norms{newton_norm(all.absolute_sum / cells, all.largest(),
                                   cells / system_.metrics.mesh.layout.members()),
                       own.range(), pending.relative ? pending.relative.get() : 0,
                       mean(pending.solution)};
  // Where the potential is steep, a correction that looks small still changes the fluxes by much.
  if (pending.of_potential)
    norms.correction =
        std::max(norms.correction, mean(pending.of_potential) / own.terms.gentle_slope);
  if (storage.errors_are_in_u()) return norms;
  norms.residual = mean(pending.residual) / storage.typical();
  // Even where it holds no storage, u must have settled. In a closed domain that is full it never
  // does.
  norms.relative_ratio =
      std::max(norms.relative_ratio,
               pending.unscaled.get().largest() / (share_of_u * (norms.range + storage.reach())));
  norms.least_residual = 2 * DBL_EPSILON * storage.size() / storage.typical();
  return norms;
}

void FiniteVolumeStageMatrix::measure(const double* residual, const double* correction,
                                      const double* y, const ConvergenceTest& test,
                                      std::vector<IterationNorms>& by_field) {
  residual_ = residual;
  norms_.clear();
  for (int n = 0; n < stack_.count; ++n)
    norms_.push_back(start_norms(n, stack_.part(residual, n), stack_.part(correction, n),
                                 stack_.part(y, n), test.tolerance(n)));
  for (int n = 0; n < stack_.count; ++n) by_field[n] = finish_norms(n, norms_[n]);
}

Damping FiniteVolumeStageMatrix::damp(double* y, const double* stored, double* correction) {
  bool shortened = false;
  bool blocked = false;
  for (FiniteVolumeField& field : system_.fields) {
    const auto part = [&](auto* whole) { return stack_.part(whole, field.number); };
    if (damp_correction(
            field,
            {part(y), part(stored), part(capacities_.data()), part(residual_), inverse_gamma_},
            part(correction)))
      shortened = true;
    if (limit_growth(field, part(y), part(correction))) shortened = true;
    if (!has_an_end(field.limits().poles)) continue;
    const VectorSpace cells = system_.metrics.mesh.whole();
    const Lease trial = system_.metrics.mesh.scratch.lease();
    assign(cells, trial, from(part(y)).plus(1, part(correction)));
    if (!keep_off_poles(system_.metrics, field.limits().poles, part(y), trial)) continue;
    assign(cells, part(correction), difference(trial, part(y)));
    blocked = true;
  }
  if (blocked) return Damping::blocked;
  return shortened ? Damping::shortened : Damping::none;
}

bool FiniteVolumeStageMatrix::constrain(const double* safe, double* y) {
  bool moved = false;
  for (const FiniteVolumeField& field : system_.fields) {
    if (has_an_end(field.limits().poles) &&
        keep_off_poles(system_.metrics, field.limits().poles, stack_.part(safe, field.number),
                       stack_.part(y, field.number)))
      moved = true;
  }
  return moved;
}

const double* FiniteVolumeStageMatrix::weights(const std::vector<double>& sizes) {
  if (stack_.count == 1) return nullptr;
  if (!weights_) weights_ = stack_.make("etdweno::medium::weights");
  solver_.fill_weights(sizes, weights_.data());
  return weights_.data();
}

}  // namespace etdweno::detail
