// Scharfetter and Gummel's flux (IEEE Trans. Electron Devices 16, 1969), which is exact for a
// steady drift and diffusion between two points, at any Peclet number. It is the upwind convective
// flux plus B(Peclet) times the diffusive one, with B(x) = x / (e^x - 1).
#pragma once

#include "portable/pack.hpp"

namespace etdweno::detail {

// That second part. The Peclet number is the `difference` of the convective flux between the points
// over the diffusive flux, in size, which serves nonlinear laws too.
template <class Value>
ETDWENO_INLINE Value fitted_diffusion(Value diffusive, Value difference) {
  // (e^x - 1) / x by its series for x / 16, and four doublings, since a vector register has no
  // exponential. B is good to 1e-7.
  const Value x =
      diffusive != 0 ? smaller(difference / magnitude(diffusive), splat<Value>(1e3)) : Value{};
  Value part = x / 16;
  Value ratio =
      1 + part * (1. / 2 + part * (1. / 6 + part * (1. / 24 + part * (1. / 120 + part / 720))));
  for (int doubling = 0; doubling < 4; ++doubling, part *= 2) ratio *= 1 + part * ratio / 2;
  return diffusive / ratio;
}

}  // namespace etdweno::detail
