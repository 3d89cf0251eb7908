// Shortens those of Newton's corrections that would run far past a bend in a law: through a peak of
// latent heat, from dry soil to flooded, out of saturation, or into a dry cell.
//
// A cell's own terms in its balance are W = volume storage / gamma + conduction potential. In W the
// laws are tame (Brenner and Cances, SIAM J. Numer. Anal. 55, 2017). So a correction is cut until
// it changes W by about what the slopes foretold. The storage alone may change by that and by the
// cell's residual, so a saturated cell that is in balance stops just past the kink.
// Any other correction is adjusted by the same trial, so that it changes W by just what was
// foretold. That is Newton's method in W, which needs fewer iterations at a front.
#include "discretisation/finite_volume/solves/stage_matrix.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/reductions.hpp"
namespace etdweno::detail {
namespace {

// A law in each cell: at the trial, and its value and slope at the iterate. It is straight if
// `tried` is null.
struct Bend {
  const double *tried, *value, *slope;
};

// Each cell bisects the part of its correction to take, between `low` and `high`. They are equal
// once it has settled.
struct TestTrial {
  static constexpr int sums = 1, maxima = 0;
  const double *volume, *units, *conduction, *y, *correction, *residual;
  Bend storage, potential;
  double inverse_gamma, faint;
  bool first;
  double *trial, *low, *high;

  // The part p of the correction at which a parabola through the first trial gives the foretold
  // change: p + (ratio - 1) p^2 = 1. Where W bends away, p stays below 2.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto part_as_foretold(const At& at) const {
    const Value room = inverse_gamma * at.load(volume);
    Value change{};
    Value foretold{};
    Value noise = room * at.load(units) * faint;
    const auto add = [&](const Bend& law, Value weight) {
      const Value slope = law.slope == nullptr ? weight : weight * at.load(law.slope);
      const Value straight = slope * at.load(correction);
      foretold += straight;
      if (law.tried == nullptr) {
        change += straight;
        return;
      }
      change += weight * (at.load(law.tried) - at.load(law.value));
      noise += faint_fraction * weight * magnitude(at.load(law.value));
    };
    add(storage, room);
    add(potential, at.load(conduction));
    const Value discriminant = 4 * change / foretold - 3;
    return smaller(magnitude(foretold) - noise, discriminant) > 0
               ? 2 / (1 + root(larger(discriminant, Value{})))
               : splat<Value>(1);
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto use_of_allowance(const At& at) const {
    const Value room = inverse_gamma * at.load(volume);
    Value change{};
    Value allowed = room * at.load(units) * faint;
    const auto add = [&](const Bend& law, Value weight) {
      const Value slope = law.slope == nullptr ? weight : weight * at.load(law.slope);
      allowed += foretold_factor * slope * magnitude(at.load(correction));
      if (law.tried == nullptr) {
        change += slope * magnitude(at.load(trial) - at.load(y));
        return;
      }
      change += weight * magnitude(at.load(law.tried) - at.load(law.value));
      allowed += 16 * DBL_EPSILON * weight * magnitude(at.load(law.value));
    };
    add(storage, room);
    const Value of_storage = storage.tried == nullptr
                                 ? Value{}
                                 : change / (allowed + room * magnitude(at.load(residual)));
    add(potential, at.load(conduction));
    const Value use = change <= DBL_MAX
                          ? (change > 0 ? larger(of_storage, change / allowed) : Value{})
                          : splat<Value>(2);
    return at.load(volume) > 0 ? use : Value{};
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value one = splat<Value>(1);
    const auto between = [](Value a, Value b) { return a > 0 ? (a + b) / 2 : b / 4; };
    const Value use = use_of_allowance(at);
    const Value old_low = first ? one : at.load(low);
    const Value old_high = first ? one : at.load(high);
    const Value tried = between(old_low, old_high);
    const Value taken = first ? part_as_foretold(at) : tried;
    const Value new_low = use > 1 ? (first ? Value{} : old_low) : taken;
    const Value new_high = use > 1 ? tried : (first ? taken : (use < least_use ? old_high : tried));
    at.store(low, new_low);
    at.store(high, new_high);
    at.store(trial, at.load(y) + between(new_low, new_high) * at.load(correction));
    at.add(totals[0], new_low < new_high ? one : Value{});
  }
};

}  // namespace

bool damp_correction(FiniteVolumeField& field, const NewtonState& state, double* correction) {
  const InnerFluxes& inner = *field.inner;
  const bool by_storage = !field.storage->linear() && !field.storage->is_held;
  const bool by_potential = !field.potential_is_linear();
  if (!by_storage && !by_potential) return false;
  const Mesh& mesh = field.metrics.mesh;
  const VectorSpace cells = mesh.whole();
  const Points centres = field.metrics.centres();
  const Lease trial = mesh.scratch.lease();
  const Lease low = mesh.scratch.lease();
  const Lease high = mesh.scratch.lease();
  const Lease stored = by_storage ? mesh.scratch.lease() : Lease();
  const Lease potential = by_potential ? mesh.scratch.lease() : Lease();
  TestTrial test{field.metrics.volume.data(),
                 field.storage->units(),
                 inner.conduction(),
                 state.y,
                 correction,
                 state.residual,
                 {stored, state.stored, state.capacities},
                 {potential, inner.potential(state.y), inner.potential_slope()},
                 state.inverse_gamma,
                 faint_fraction * field.range(),
                 true,
                 trial,
                 low,
                 high};
  assign(cells, trial, from(state.y).plus(1, correction));
  int round = 0;
  for (; round < most_root_iterations; ++round, test.first = false) {
    if (by_storage) field.storage->values(trial, stored);
    if (by_potential)
      field.terms.potential.value(cells.execution, centres, inner.time(), trial, potential);
    if (reduce_here(cells.execution, "etdweno::medium::damp_correction", cells.region, test)[0] ==
        0)
      break;
  }
  multiply_entries(cells, correction, correction, low);
  return cells.execution.communicator().any(round > 0);
}

}  // namespace etdweno::detail
