#include "krylov/basis.hpp"

#include "krylov/tuning.hpp"
#include "portable/reductions.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {
namespace {

template <class Stored>
struct StartBasis {
  double factor;
  const double* v;
  Stored* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, factor * at.load(v));
  }
};

template <class Stored, int outputs>
struct Accumulate {
  int count;
  const Stored* vectors[accumulation_batch];
  double coefficients[accumulation_batch][outputs];
  const double* base[outputs];
  double* target[outputs];

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    typename At::Value sums[outputs] = {};
    for (int j = 0; j < count; ++j) {
      at.prefetch(vectors[j]);
      const auto x = at.load(vectors[j]);
      for (int o = 0; o < outputs; ++o) sums[o] += coefficients[j][o] * x;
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

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    const auto x = at.load(z);
    for (int j = 0; j < sums; ++j) at.add(totals[j], x * at.load(vectors[j]));
  }
};

template <class Real, int count>
void accumulate_batch(Basis& basis, int first, int size, const Coefficients& coefficients,
                      const PhiOutputs& outputs) {
  Accumulate<Real, count> kernel{};
  kernel.count = size;
  for (int j = 0; j < size; ++j) kernel.vectors[j] = basis.vector<Real>(first + j);
  for (int o = 0; o < count; ++o) {
    kernel.target[o] = outputs.items[o].target;
    kernel.base[o] = first == 0 ? outputs.items[o].base : kernel.target[o];
    for (int j = 0; j < size; ++j) kernel.coefficients[j][o] = coefficients[o][first + j];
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
void Basis::start(double factor, const double* v) {
  for_each_cell(space.execution, "etdweno::krylov::start", space.region,
                StartBasis<Real>{factor, v, vector<Real>(0)});
}

template <class Real>
void Basis::accumulate(int begin, int end, const Coefficients& coefficients,
                       const PhiOutputs& outputs) {
  for (int first = begin; first < end; first += accumulation_batch) {
    const int size = end - first < accumulation_batch ? end - first : accumulation_batch;
    with_constant<1, PhiOutputs::capacity>(outputs.count, [&](auto count) {
      accumulate_batch<Real, decltype(count)::value>(*this, first, size, coefficients, outputs);
    });
  }
}

void Basis::project(const double* z, int count, double* products) {
  for (int first = 0; first < count; first += projection_batch) {
    Project kernel{z, {}};
    for (int j = 0; j < projection_batch; ++j) {
      kernel.vectors[j] = vector<double>(std::min(first + j, count - 1));
    }
    const auto totals = reduce(space.execution, "etdweno::krylov::project", space.region, kernel);
    for (int j = 0; j < projection_batch && first + j < count; ++j) {
      products[first + j] = totals[j] / space.cells;
    }
  }
}

template double* Basis::slot<double>(int);
template float* Basis::slot<float>(int);
template void Basis::start<double>(double, const double*);
template void Basis::start<float>(double, const double*);
template void Basis::accumulate<double>(int, int, const Coefficients&, const PhiOutputs&);
template void Basis::accumulate<float>(int, int, const Coefficients&, const PhiOutputs&);

}  // namespace etdweno::detail
