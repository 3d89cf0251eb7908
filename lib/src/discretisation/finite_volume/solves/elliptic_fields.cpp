// Fields with no storage, which must solve F = 0 at every instant.
#include <cfloat>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/tuning.hpp"
#include "integrators/stage_equation.hpp"

namespace etdweno::detail {
namespace {

// Whether a wall or a source of any elliptic field changes with this one, by the present matrix.
bool is_anchored(const FiniteVolumeSystem& system, const FiniteVolumeField& field) {
  const FiniteVolumeMatrix& matrix = *system.matrix;
  for (std::size_t n = 0; n < matrix.slopes.size(); ++n) {
    const BlockStar::Block& block = matrix.whole.blocks[n];
    const FiniteVolumeField& row = system.fields[block.row];
    if (block.column != field.number || !row.elliptic()) continue;
    // The slopes of a source in a gradient add up to nothing.
    for (const Array* losses : {&matrix.slopes[n].walls, &matrix.slopes[n].sources}) {
      if (!*losses) continue;
      const Measures all = measure_inside(system.metrics, from(losses->data()));
      if (std::abs(all.sum) > 1e-9 * all.absolute_sum) return true;
    }
  }
  return false;
}

}  // namespace

// One implicit Euler step, so short that the fields with a storage stay where they are.
void settle_elliptic_fields(FiniteVolumeSystem& system, Workspace& work, double t, double* u,
                            const std::vector<Ranges>& ranges, double duration) {
  std::vector<NewtonTolerance> tolerances;
  for (const FiniteVolumeField& field : system.fields) {
    const double rounding = DBL_EPSILON * ranges[field.number].data.magnitude() +
                            system.rounding_of_others(field.number, 1);
    const double floor = field.elliptic() ? newton_rounding * rounding + underflow : DBL_MAX;
    tolerances.push_back({floor, floor, 0, 0, 0, exact_solve});
  }
  const Lease known = work.lease();
  const Lease y = work.lease();
  system.storage(u, known);
  assign(work.space, y, from(u));
  const double fastest = std::max(system.spectral_radius(), duration > 0 ? 1 / duration : 1);
  StageEquation equation(system, work, tolerances, false, t, u,
                         newton_rounding * DBL_EPSILON / fastest);
  const double* correction = equation.solve_for(t, known, 0, y);
  for (const FiniteVolumeField& field : system.fields) {
    if (field.elliptic() || (field.storage->follows_fields() && !field.storage->is_held))
      assign(system.metrics.mesh.whole(), system.stack.part(u, field.number),
             system.stack.part(from(y).plus(1, correction), field.number));
  }
}

bool has_unique_solution(FiniteVolumeSystem& system, Workspace& work,
                         const FiniteVolumeField& field, double t, double* u) {
  if (!field.elliptic()) return true;
  const Lease y = work.lease();
  double* own = system.stack.part(y.data(), field.number);
  // A slope may vanish at the guess alone, as that of p^3 does at zero.
  for (int shift = 0; shift < 2; ++shift) {
    assign(work.space, y, from(u));
    add_constant(system.metrics.mesh.whole(), own, own,
                 shift * scattered(1) * std::max(field.range(), 1.0));
    system.differentiate(t, y, false);
    if (!is_anchored(system, field)) continue;
    if (shift > 0) select_inside(system.metrics, own, 0, system.stack.part(u, field.number));
    return true;
  }
  return false;
}

}  // namespace etdweno::detail
