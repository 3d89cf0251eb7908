#include "discretisation/finite_difference/jacobian/jacobian.hpp"

#include "discretisation/weno/diffusion.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct LargestWhereDry {
  static constexpr int sums = 0, maxima = 1;
  const double* diagonal;
  const double* weights;
  double threshold;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    at.raise(totals[0], at.load(weights) <= threshold ? magnitude(at.load(diagonal)) : Value{});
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

double largest_diagonal_where_dry(const VectorSpace& space, const double* diagonal,
                                  const double* weights, double threshold) {
  return reduce(space.execution, "etdweno::jacobian::dry_cells", space.region,
                LargestWhereDry{diagonal, weights, threshold})[0];
}

}  // namespace etdweno::detail
