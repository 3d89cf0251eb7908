// Finds the levels that a field must not pass, because some term is not finite there.
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/finite_volume/tuning.hpp"

namespace etdweno::detail {

Limits find_limits(FiniteVolumeSystem& system, Workspace& work, const FiniteVolumeField& field,
                   Span data, double t, const double* u) {
  const Stack& stack = system.stack;
  const Lease y = work.lease();
  const Lease out = work.lease();
  const auto is_finite_at = [&](double level) {
    assign(work.space, y, from(u));
    clamp_inside(system.metrics, stack.part(u, field.number), {level, level},
                 stack.part(y.data(), field.number));
    system.storage(y, out);
    system.evaluate(t, y, 1, from(out), out);
    return measure(work.space, from(out)).finite();
  };
  Limits limits;
  if (!is_finite_at(data.middle())) return limits;

  const Bounds& bounds = field.problem.bounds;
  const double step = allowed_undershoot * (data.magnitude() > 0 ? data.magnitude() : 1);
  for (const double level : {0.0, 1.0, bounds.lower, bounds.upper}) {
    for (const double outwards : {-1.0, 1.0}) {
      const double room = outwards * (level - (outwards < 0 ? data.low : data.high));
      if (!std::isfinite(level) || room < 0) continue;
      const Span inner = outwards < 0 ? Span{level, HUGE_VAL} : Span{-HUGE_VAL, level};
      if (!is_finite_at(level)) {
        if (room > 0) limits.poles = limits.poles.within(inner);
      } else if (!is_finite_at(level + outwards * step)) {
        limits.domain = limits.domain.within(inner);
      }
    }
  }
  return limits;
}

}  // namespace etdweno::detail
