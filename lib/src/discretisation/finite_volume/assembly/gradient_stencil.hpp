// A gradient in a cell along one direction, from the differences across its open faces.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "portable/lanes.hpp"

namespace etdweno::detail {

struct GradientStencil {
  Profile inverse_distance;
  const double* conductance;
  Index step;

  static GradientStencil along(const Metrics& metrics, int d) {
    return {metrics.along[d].inverse_distance, metrics.along[d].conductance.data(),
            metrics.mesh.layout.stride[d]};
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE Value of(const At& at, const double* values) const {
    const Value own = at.load(values);
    const Value below = at.load(conductance) > 0 ? at.load(inverse_distance) : Value{};
    const Value above = at.load(conductance, step) > 0 ? at.load(inverse_distance, 1) : Value{};
    // Each difference counts by the nearness of its face, as in the parabola through three cells.
    const Value sum = (below > 0 ? square(below) * (own - at.load(values, -step)) : Value{}) +
                      (above > 0 ? square(above) * (at.load(values, step) - own) : Value{});
    return below + above > 0 ? sum / (below + above) : Value{};
  }
};

}  // namespace etdweno::detail
