#include "space/jacobian.hpp"

#include "portable/reductions.hpp"
#include "weno/diffusion.hpp"

namespace etdweno::detail {
namespace {

struct ClipFinite {
  double low, high;
  double* x;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value value = at.load(x);
    const Value clipped = smaller(splat<Value>(high), larger(splat<Value>(low), value));
    at.store(x, magnitude(value) <= DBL_MAX ? clipped : Value{});
  }
};

struct LargestWhereBlind {
  static constexpr int sums = 0, maxima = 1;
  const double* diagonal;
  const double* weights;
  double threshold;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    at.raise(totals[0],
             at.load(weights) <= threshold ? magnitude(at.load(diagonal)) : typename At::Value{});
  }
};

}  // namespace

void JacobianMatrix::diagonal(double* out) const {
  double centre = 0;
  for (int k = 1; k <= mesh_.reach(); ++k) centre -= 2 * weno::laplacian_weight(mesh_.reach(), k);
  Combination sum = from(entries_.diagonal);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    sum = sum.plus(centre / square(mesh_.layout.spacing[d]), entries_.diffusivity[d]);
  }
  assign(space, out, sum);
}

double laplacian_radius(int reach) {
  double radius = 0;
  for (int k = 1; k <= reach; k += 2) radius += 4 * weno::laplacian_weight(reach, k);
  return radius;
}

void clip_finite(const VectorSpace& space, Span span, double* x) {
  for_each_cell(space.execution, "etdweno::space::clip_finite", space.region,
                ClipFinite{span.low, span.high, x});
}

double largest_where_blind(const VectorSpace& space, const double* diagonal, const double* weights,
                           double threshold) {
  return reduce(space.execution, "etdweno::space::blind_cells", space.region,
                LargestWhereBlind{diagonal, weights, threshold})[0];
}

}  // namespace etdweno::detail
