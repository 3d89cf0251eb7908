#include "linear/phi/basis.hpp"

#include "linear/phi/tuning.hpp"
#include "portable/reductions.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {
namespace {

template <class Stored, int outputs>
struct Accumulate {
  int count;
  const Stored* vectors[accumulation_batch];
  const double* coefficients;  // in device memory, because a large kernel is slow to launch
  const double* base[outputs];
  double* target[outputs];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value sums[outputs] = {};
    for (int j = 0; j < count; ++j) {
      at.prefetch(vectors[j]);
      const auto x = at.load(vectors[j]);
      for (int o = 0; o < outputs; ++o) sums[o] += coefficients[j * outputs + o] * x;
    }
    for (int o = 0; o < outputs; ++o) {
      if (base[o] != nullptr) sums[o] += at.load(base[o]);
    }
    for (int o = 0; o < outputs; ++o) at.store(target[o], sums[o]);
  }
};

struct Project {
  static constexpr int sums = projection_batch, maxima = 0;
  const double* z;
  const double* vectors[projection_batch];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto x = at.load(z);
    for (int j = 0; j < sums; ++j) at.add(totals[j], x * at.load(vectors[j]));
  }
};

struct ProductsOfThree {
  static constexpr int sums = 6, maxima = 0;
  const double* vectors[3];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value a = at.load(vectors[0]);
    const Value b = at.load(vectors[1]);
    const Value c = at.load(vectors[2]);
    const Value products[sums]{a * a, a * b, a * c, b * b, b * c, c * c};
    for (int k = 0; k < sums; ++k) at.add(totals[k], products[k]);
  }
};

struct ScaleProjections {
  double factor;

  ETDWENO_INLINE void operator()(double* totals) const {
    for (int j = 0; j < projection_batch; ++j) totals[j] *= factor;
  }
};

template <class Real, int count>
void accumulate_batch(Basis& basis, int first, int size, const double* coefficients,
                      const PhiOutputs& outputs) {
  Accumulate<Real, count> kernel{};
  kernel.count = size;
  kernel.coefficients = coefficients;
  for (int j = 0; j < size; ++j) kernel.vectors[j] = basis.vector<Real>(first + j);
  for (int o = 0; o < count; ++o) {
    kernel.target[o] = outputs.items[o].target;
    kernel.base[o] = first == 0 ? outputs.items[o].base : kernel.target[o];
  }
  for_each_cell(basis.space.execution, "etdweno::krylov::accumulate", basis.space.region, kernel);
}

}  // namespace

Basis::Basis(const VectorSpace& vectors, int double_vectors)
    : space(vectors),
      double_vectors_(double_vectors),
      // An odd number of cache lines keeps the vectors off each other's cache sets.
      pitch_(padded(vectors.storage) | padding_unit),
      memory_(vectors.execution, "etdweno::krylov::basis", pitch_ * (double_vectors + images),
              Fill::untouched),
      // Enough for all outputs of a basis of floats, and for two projections.
      scalars_(vectors.execution, "etdweno::krylov::scalars",
               Index{PhiOutputs::capacity} * (capacity<float>() + projection_batch),
               Fill::untouched) {}

template <class Real>
Real* Basis::slot(int number) {
  if (precision_ != sizeof(Real)) cleared_ = 0;
  precision_ = sizeof(Real);
  Real* slots = reinterpret_cast<Real*>(memory_.data());
  for (; cleared_ <= number; ++cleared_) {
    set_zero(space.execution, slots + cleared_ * pitch_, pitch_ * sizeof(Real));
  }
  return slots + number * pitch_;
}

template <class Real>
void Basis::accumulate_from_device(int begin, int end, const double* coefficients,
                                   const PhiOutputs& outputs) {
  for (int first = begin; first < end; first += accumulation_batch) {
    const int size = end - first < accumulation_batch ? end - first : accumulation_batch;
    const double* own = coefficients + Index{first - begin} * outputs.count;
    with_constant<1, PhiOutputs::capacity>(outputs.count, [&](auto count) {
      accumulate_batch<Real, decltype(count)::value>(*this, first, size, own, outputs);
    });
  }
}

template <class Real>
void Basis::accumulate(int begin, int end, const Coefficients& coefficients,
                       const PhiOutputs& outputs) {
  host_scalars_.clear();
  for (int j = begin; j < end; ++j) {
    for (int o = 0; o < outputs.count; ++o) host_scalars_.push_back(coefficients[o][j]);
  }
  scalars_.upload(space.execution, host_scalars_.data(), static_cast<Index>(host_scalars_.size()));
  accumulate_from_device<Real>(begin, end, scalars_.data(), outputs);
}

void Basis::project_on_device(const double* z, int count, double factor, double* out) {
  for (int first = 0; first < count; first += projection_batch) {
    Project kernel{z, {}};
    for (int j = 0; j < projection_batch; ++j) {
      kernel.vectors[j] = vector<double>(std::min(first + j, count - 1));
    }
    reduce_on_device(space.execution, "etdweno::krylov::project", space.region, kernel, out + first,
                     ScaleProjections{factor});
  }
}

double Basis::orthogonalise(double* z, int count, double* column, const Extension& extend) {
  const Communicator& communicator = space.execution.communicator();
  if (space.execution.device_shape() && communicator.size() == 1 && !extend)
    return orthogonalise_on_device(z, count, column);
  Coefficients coefficients{std::vector<double>(count)};
  std::vector<double>& products = coefficients[0];
  for (int pass = 0; pass < 2; ++pass) {
    project_on_device(z, count, 1, scalars_.data());
    scalars_.download(space.execution, products.data(), count);
    communicator.sum(products.data(), count);
    for (double& product : products) product /= space.cells;
    if (extend) extend(products);
    for (int j = 0; j < count; ++j) column[j] += std::exchange(products[j], -products[j]);
    accumulate<double>(0, count, coefficients, PhiOutputs::only({z, z}));
  }
  return rms(space, from(z));
}

Basis::Gram Basis::gram_of_last_three(int j) {
  auto sums = reduce(space.execution, "etdweno::krylov::gram", space.region,
                     ProductsOfThree{{vector<double>(j + 1), vector<double>(j),
                                      vector<double>(std::max(j - 1, 0))}});
  for (double& sum : sums) sum /= space.cells;
  return {{{sums[0], sums[1], sums[2]}, {sums[1], sums[3], sums[4]}, {sums[2], sums[4], sums[5]}}};
}

double Basis::orthogonalise_on_device(double* z, int count, double* column) {
  for (const int first : {0, count}) {
    project_on_device(z, count, -1 / space.cells, scalars_.data() + first);
    accumulate_from_device<double>(0, count, scalars_.data() + first, PhiOutputs::only({z, z}));
  }
  const Index last = Index{2} * count;
  dot_on_device(space.execution, space.region, z, z, scalars_.data() + last);
  host_scalars_.resize(last + 1);
  scalars_.download(space.execution, host_scalars_.data(), last + 1);
  for (int j = 0; j < count; ++j) column[j] -= host_scalars_[j] + host_scalars_[count + j];
  const double mean_square = host_scalars_[last] / space.cells;
  const bool in_range = mean_square > 1e-200 && mean_square < 1e200;
  return in_range ? std::sqrt(mean_square) : rms(space, from(z));
}

template double* Basis::slot<double>(int);
template float* Basis::slot<float>(int);
template void Basis::accumulate<double>(int, int, const Coefficients&, const PhiOutputs&);
template void Basis::accumulate<float>(int, int, const Coefficients&, const PhiOutputs&);

}  // namespace etdweno::detail
