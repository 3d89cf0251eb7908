#include "linear/phi/lanczos_step.hpp"

#include "linear/phi/next_vector.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

template <class Stored>
struct FormVector {
  using Real = Stored;
  LanczosStep<Real> step;
  NextVector<Real> next{};

  ETDWENO_INLINE FormVector bound() const { return {step, next_vector(step)}; }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(step.vector, next(at));
  }
};

struct WeightedSums {
  static constexpr int sums = lanczos_sum_count, maxima = 0;
  const double* weights;
  const double* x;
  const double* y;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto value = at.load(x);
    const auto weighted = weights == nullptr ? value : at.load(weights) * value;
    at.add(totals[0], weighted * value);
    at.add(totals[1], weighted * at.load(y));
    at.add(totals[2], value * value);
  }
};

}  // namespace

Recurrence recurrence(const double* sums, int j, double cells) { return all_terms(sums, j, cells); }

NextTerms next_terms(const Recurrence& column) { return terms_from(column); }

template <class Real>
void form_vector(const VectorSpace& space, const LanczosStep<Real>& step) {
  if (!step.forms_vector()) return;
  for_each_cell(space.execution, "etdweno::krylov::form_vector", space.region,
                FormVector<Real>{step});
}

template void form_vector(const VectorSpace&, const LanczosStep<double>&);
template void form_vector(const VectorSpace&, const LanczosStep<float>&);

void take_lanczos_step(LinearOperator& matrix, const LanczosStep<double>& step) {
  const VectorSpace& space = matrix.space;
  form_vector(space, step);
  matrix.apply(step.factor, step.vector, step.image);
  reduce_on_device(space.execution, "etdweno::krylov::lanczos_sums", space.region,
                   WeightedSums{matrix.weights(), step.vector, step.image}, step.sums,
                   LeaveNextTerms(step, space.cells));
}

}  // namespace etdweno::detail
