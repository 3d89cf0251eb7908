#include "linear/iterative/anderson.hpp"

#include <utility>

#include "linear/tuning.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

template <int count>
struct MeasureCorrection {
  static constexpr int sums = count + 2, maxima = 0;
  double scale;
  const double* weights;
  const double* corrections[count];  // the newest first

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto weight = weights == nullptr ? splat<Value>(scale) : scale * at.load(weights);
    const auto newest = weight * at.load(corrections[0]);
    for (int k = 0; k < count; ++k) at.add(totals[k], newest * (weight * at.load(corrections[k])));
    at.add(totals[count], magnitude(newest));
    if constexpr (count == 2) at.add(totals[3], square(weight * at.load(corrections[1])));
  }
};

struct BlendIterates {
  const double* correction;
  double* newest;
  double* y;
  int count;
  const double* older[Anderson::most_depth - 1];
  double weights[Anderson::most_depth - 1];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto plain = at.load(y) + at.load(correction);
    Value shift{};
    ETDWENO_UNROLL
    for (int k = 0; k < Anderson::most_depth - 1; ++k) {
      if (k < count) shift += weights[k] * (at.load(older[k]) - plain);
    }
    at.store(newest, plain);
    at.store(y, plain + shift);
  }
};

}  // namespace

// A host takes each array when it is first needed, which spares memory. On a device that would
// make some later step wait for an allocation.
Anderson::Anderson(const VectorSpace& space, int depth, ArrayPool& pool)
    : space_(space), depth_(depth), pool_(pool) {
  for (int k = 0; k < depth && space.execution.device_shape(); ++k) {
    corrections_.at(k) = pool.lease();
    iterates_.at(k) = pool.lease();
  }
}

void Anderson::restart_from_newest() {
  std::swap(corrections_[0], corrections_.at(slot()));
  restart();
}

double* Anderson::correction() {
  Lease& newest = corrections_.at(slot());
  if (newest == nullptr) newest = pool_.lease();
  return newest;
}

double Anderson::measure(double unit, const double* weights) {
  double size = 0;
  with_constant<1, most_depth>(held(), [&](auto constant) {
    constexpr int count = decltype(constant)::value;
    MeasureCorrection<count> kernel{1 / unit, weights, {}};
    for (int k = 0; k < count; ++k) kernel.corrections[k] = corrections_[(count_ - k) % depth_];
    const auto totals = reduce(space_.execution, "etdweno::linear::measure", space_.region, kernel);
    for (int k = 0; k < count; ++k) {
      const int other = (count_ - k) % depth_;
      products_[slot()][other] = products_[other][slot()] = totals[k];
    }
    if constexpr (count == 2) products_[(count_ - 1) % depth_][(count_ - 1) % depth_] = totals[3];
    size = unit * totals[count] / space_.cells;
  });
  return size;
}

// The weights of the older iterates, from the newest back, by the normal equations.
std::array<double, Anderson::most_depth> Anderson::blend() const {
  const int count = held() - 1;
  const auto product = [&](int i, int j) {
    return products_[(count_ - i) % depth_][(count_ - j) % depth_];
  };
  std::array<std::array<double, most_depth>, most_depth> matrix{};
  std::array<double, most_depth> weights{};
  for (int i = 0; i < count; ++i) {
    weights[i] = product(0, 0) - product(0, i + 1);
    for (int j = 0; j < count; ++j)
      matrix[i][j] = product(i + 1, j + 1) - product(0, j + 1) + weights[i];
    matrix[i][i] += anderson_damping * (product(0, 0) + product(i + 1, i + 1));
  }
  for (int k = 0; k < count; ++k) {
    if (!(matrix[k][k] > 0 && std::isfinite(matrix[k][k]))) return {};
    for (int i = 0; i < count; ++i) {
      const double factor = i == k ? 0 : matrix[i][k] / matrix[k][k];
      for (int j = k; j < count; ++j) matrix[i][j] -= factor * matrix[k][j];
      weights[i] -= factor * weights[k];
    }
  }
  for (int k = 0; k < count; ++k) weights[k] /= matrix[k][k];
  return weights;
}

const double* Anderson::advance(double* y) {
  Lease& newest = iterates_.at(slot());
  if (newest == nullptr) newest = pool_.lease();
  const std::array<double, most_depth> weights = blend();
  BlendIterates kernel{correction(), newest, y, held() - 1, {}, {}};
  for (int k = 0; k < kernel.count; ++k) {
    kernel.older[k] = iterates_[(count_ - 1 - k) % depth_];
    kernel.weights[k] = weights[k];
  }
  for_each_cell(space_.execution, "etdweno::linear::blend", space_.region, kernel);
  ++count_;
  return newest;
}

double error_after(double correction, double contraction) {
  const double believed = contraction < slowest_contraction ? contraction : slowest_contraction;
  return correction * believed / (1 - believed);
}

}  // namespace etdweno::detail
