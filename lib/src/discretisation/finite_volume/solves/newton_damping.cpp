// Shortens those of Newton's corrections that would run far past a bend in the storage or the
// potential: through a peak of latent heat, from dry soil to flooded, or into a dry cell.
#include "discretisation/finite_volume/solves/stage_matrix.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// Each cell bisects the part of its correction to take, between `low` and `high`. They are equal
// once it has settled.
struct TestTrial {
  static constexpr int sums = 1, maxima = 0;
  NewtonState state;
  const double *volume, *units, *correction;
  const double* stored;  // at the trial; null if the storage is linear, as for the potential
  const double *potential, *old_potential, *potential_slope, *conduction;
  double range;
  bool first;
  double *trial, *low, *high;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto use_of_allowance(const At& at) const {
    const Value step = magnitude(at.load(correction));
    const Value capacity = at.load(state.capacities);
    const auto use = [](Value change, Value allowed) {
      return change <= DBL_MAX ? (change > 0 ? change / allowed : Value{}) : splat<Value>(2);
    };
    Value most{};
    if (stored != nullptr) {
      const Value old = at.load(state.stored);
      most = use(magnitude(at.load(stored) - old),
                 foretold_factor * capacity * step +
                     at.load(units) * (smaller(step, splat<Value>(free_filling * range)) +
                                       faint_fraction * range) +
                     16 * DBL_EPSILON * magnitude(old));
    }
    if (potential != nullptr) {
      const Value old = at.load(old_potential);
      const Value faces = at.load(conduction);
      const Value slope = faces * at.load(potential_slope) +
                          state.inverse_gamma * at.load(volume) * larger(capacity, at.load(units));
      most = larger(
          most, use(faces * magnitude(at.load(potential) - old),
                    foretold_factor * slope * step + 16 * DBL_EPSILON * faces * magnitude(old)));
    }
    return at.load(volume) > 0 ? most : Value{};
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value one = splat<Value>(1);
    const auto between = [](Value a, Value b) { return a > 0 ? (a + b) / 2 : b / 4; };
    const Value use = use_of_allowance(at);
    const Value old_low = first ? one : at.load(low);
    const Value old_high = first ? one : at.load(high);
    const Value tried = between(old_low, old_high);
    const Value new_low = use > 1 ? (first ? Value{} : old_low) : tried;
    const Value new_high = use > 1 ? tried : (use < least_use ? old_high : tried);
    at.store(low, new_low);
    at.store(high, new_high);
    at.store(trial, at.load(state.y) + between(new_low, new_high) * at.load(correction));
    at.add(totals[0], new_low < new_high ? one : Value{});
  }
};

}  // namespace

bool damp_correction(FiniteVolumeField& field, const NewtonState& state, double* correction) {
  const bool by_storage = !field.storage->linear();
  const bool by_potential = !field.potential_is_linear();
  if (!by_storage && !by_potential) return false;
  const VectorSpace cells = field.metrics.mesh.whole();
  const Lease trial = field.metrics.mesh.scratch.lease();
  const Lease stored = field.metrics.mesh.scratch.lease();
  const Lease potential = field.metrics.mesh.scratch.lease();
  const Lease low = field.metrics.mesh.scratch.lease();
  const Lease high = field.metrics.mesh.scratch.lease();

  TestTrial judge{state,
                  field.metrics.volume.data(),
                  field.storage->units(),
                  correction,
                  by_storage ? stored.data() : nullptr,
                  by_potential ? potential.data() : nullptr,
                  field.inner->potential(state.y),
                  field.inner->potential_slope(),
                  field.inner->conduction(),
                  field.range(),
                  true,
                  trial,
                  low,
                  high};
  assign(cells, trial, from(state.y).plus(1, correction));
  int round = 0;
  for (; round < most_root_iterations; ++round, judge.first = false) {
    if (by_storage) field.storage->values(trial, stored);
    if (by_potential)
      field.terms.potential.value(cells.execution, field.metrics.centres(), 0, trial, potential);
    if (reduce_here(cells.execution, "etdweno::medium::damp_correction", cells.region, judge)[0] ==
        0)
      break;
  }
  if (round > 0) multiply_entries(cells, correction, correction, low);
  return cells.execution.communicator().any(round > 0);
}

}  // namespace etdweno::detail
