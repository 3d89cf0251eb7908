#include "krylov/recurrence.hpp"

#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

// The next vector's length is not known yet, so it is scaled by this one's. That needs no second
// reduction, and keeps all vectors within a factor |t A| of length one.
ETDWENO_INLINE Recurrence own_terms(const double* sums, double cells) {
  const double diagonal = sums[0] > 0 ? sums[1] / sums[0] : 0;
  const double norm = root(sums[2] / cells);
  return {0, diagonal, norm * (1 + magnitude(diagonal)), norm};
}

ETDWENO_INLINE Recurrence all_terms(const double* sums, int j, double cells) {
  const double* own = sums + Index{lanczos_sum_count} * j;
  Recurrence terms = own_terms(own, cells);
  if (j > 0 && own[-lanczos_sum_count] > 0) {
    const double* previous = own - lanczos_sum_count;
    terms.behind = own_terms(previous, cells).ahead * own[0] / previous[0];
  }
  return terms;
}

template <class Stored>
struct Orthogonalise {
  using Real = Stored;
  const double* sums;
  int j;
  double cells;
  const Real* previous;
  const Real* current;
  Real* next;
  Weighting<Real> weighting;
  Real behind = 0, diagonal = 0, scale = 0;

  ETDWENO_INLINE Orthogonalise bound() const {
    const Recurrence terms = all_terms(sums, j, cells);
    Orthogonalise kernel = *this;
    kernel.behind = static_cast<Real>(terms.behind);
    kernel.diagonal = static_cast<Real>(terms.diagonal);
    kernel.scale = static_cast<Real>(terms.ahead > 0 ? 1 / terms.ahead : 0);
    return kernel;
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto value =
        scale * (at.load(next) - diagonal * at.load(current) - behind * at.load(previous));
    at.store(next, value);
    if constexpr (std::is_same_v<Real, float>)
      at.store(weighting.weighted, at.load(weighting.weights) * value);
  }
};

struct WeightedSums {
  static constexpr int sums = lanczos_sum_count, maxima = 0;
  const double* weights;
  const double* x;
  const double* y;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    const auto value = at.load(x);
    const auto weighted = weights == nullptr ? value : at.load(weights) * value;
    at.add(totals[0], weighted * value);
    at.add(totals[1], weighted * at.load(y));
    at.add(totals[2], value * value);
  }
};

}  // namespace

Recurrence recurrence(const double* sums, int j, double cells) { return all_terms(sums, j, cells); }

void lanczos_sums(const VectorSpace& space, const double* weights, const double* x, const double* y,
                  double* device_sums) {
  reduce_on_device(space.execution, "etdweno::krylov::lanczos_sums", space.region,
                   WeightedSums{weights, x, y}, device_sums);
}

template <class Real>
void finish_lanczos_step(const VectorSpace& space, const double* device_sums, int j,
                         const Real* previous, const Real* current, Real* next,
                         Weighting<Real> weighting) {
  for_each_cell(
      space.execution, "etdweno::krylov::orthogonalise", space.region,
      Orthogonalise<Real>{device_sums, j, space.cells, previous, current, next, weighting});
}

template void finish_lanczos_step(const VectorSpace&, const double*, int, const double*,
                                  const double*, double*, Weighting<double>);
template void finish_lanczos_step(const VectorSpace&, const double*, int, const float*,
                                  const float*, float*, Weighting<float>);

}  // namespace etdweno::detail
