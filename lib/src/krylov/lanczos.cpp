#include "krylov/lanczos.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "krylov/tuning.hpp"
#include "portable/communicator.hpp"

namespace etdweno::detail {
namespace {

constexpr int rotating_slots = 3;

void run_step(LinearOperator& matrix, FusedLanczos* fused, const LanczosStep<double>& step) {
  if (fused != nullptr) return fused->advance(step);
  take_lanczos_step(matrix, step);
}
void run_step(LinearOperator& /*matrix*/, FusedLanczos* fused, const LanczosStep<float>& step) {
  assert(fused != nullptr);
  fused->advance_floats(step);
}

}  // namespace

Lanczos::Lanczos(Basis& basis)
    : basis_(basis),
      // The extra set takes the sums that a second pass does not need.
      sums_(basis.space.execution, "etdweno::krylov::sums",
            Index{lanczos_sum_count} * (max_lanczos_dimension + 1), Fill::untouched) {}

void Lanczos::prepare(const PhiOutputs& outputs) {
  resolvent_count_ = 0;
  error_weights_.clear();
  for (int o = 0; o < outputs.count; ++o) {
    PhiOutput output = outputs.items[o];
    int r = 0;
    while (r < resolvent_count_ && resolvents_[r].fraction() != output.fraction) ++r;
    if (r == resolvent_count_) resolvents_[resolvent_count_++].reset(output.fraction);
    resolvent_of_[o] = r;
    // The integral of the residual bounds the error, and raises each phi-function by one.
    for (double& weight : output.weights) weight = std::abs(weight) * output.fraction;
    if (output.controlled) error_weights_.emplace_back(r, contour_weights(output.weights, 1));
  }
  all_controlled_ = static_cast<int>(error_weights_.size()) == outputs.count;
}

// The length of v_j gives the error of dimension j. The result then uses v_j as well, which is more
// accurate, unless an uncontrolled output relies on the residual that was checked.
Lanczos::Progress Lanczos::absorb(int j, double tolerance) {
  const Recurrence column = recurrence(host_sums_.data(), j, basis_.space.cells);
  if (!std::isfinite(column.behind + column.ahead)) {
    throw StepFailure("the Krylov iteration met a value that is not finite");
  }
  bool converged = j > 0;
  for (const auto& [r, weights] : error_weights_) {
    converged = converged &&
                std::abs(resolvents_[r].last_entry(weights)) * ahead_ * column.norm <= tolerance;
  }
  pivot_ = largest_eigenvalue - column.diagonal - (j > 0 ? column.behind * ahead_ / pivot_ : 0);
  if (!(pivot_ > 0) || column.behind < 0) return Progress::unsuitable;
  if (converged && !all_controlled_) return Progress::converged;
  ahead_ = column.ahead;
  for (int r = 0; r < resolvent_count_; ++r) resolvents_[r].extend(column);
  return converged ? Progress::converged : Progress::more;
}

// `slot` leads from j to its place in the basis. The vector of the first step is given.
template <class Real, class Slot>
void Lanczos::advance(LinearOperator& matrix, double t, int first, int j, const Slot& slot,
                      double* sums) {
  const auto vector = [&](int i) { return basis_.vector<Real>(slot(std::max(i, 0))); };
  run_step(matrix, fused_,
           LanczosStep<Real>{t, vector(j), basis_.image<Real>(j), sums,
                             j == first ? nullptr : basis_.image<Real>(j - 1), vector(j - 1),
                             vector(j - 2), sums_.data(), j});
}

template <class Real>
int Lanczos::iterate(LinearOperator& matrix, double t, double tolerance) {
  const Execution& execution = basis_.space.execution;
  const bool distributed = execution.communicator().size() > 1;
  const int interval = execution.device_shape() && !distributed ? steps_between_device_checks : 1;
  const int kept = basis_.capacity<Real>() - rotating_slots;
  const auto slot = [&](int j) { return j < kept ? j : kept + (j - kept) % rotating_slots; };
  for (int j = 0, absorbed = 0; j < max_lanczos_dimension; ++j) {
    double* sums = sums_.data() + Index{lanczos_sum_count} * j;
    advance<Real>(matrix, t, 0, j, slot, sums);
    if ((j + 1) % interval == 0) {
      const Index first = Index{lanczos_sum_count} * absorbed;
      const int count = lanczos_sum_count * interval;
      host_sums_.resize(first + count);
      sums_.download(execution, &host_sums_[first], count, first);
      if (distributed) {
        execution.communicator().sum(&host_sums_[first], count);
        copy_to_device(execution, sums, &host_sums_[first], count * sizeof(double));
      }
      for (; absorbed <= j; ++absorbed) {
        const Progress progress = absorb(absorbed, tolerance);
        if (progress == Progress::unsuitable) return 0;
        overwritten_ = j >= kept + rotating_slots;
        if (progress == Progress::converged) return absorbed + (all_controlled_ ? 1 : 0);
      }
    }
  }
  return 0;
}

template <class Real>
void Lanczos::rebuild_and_accumulate(LinearOperator& matrix, double t, int dimension,
                                     const PhiOutputs& outputs) {
  const int capacity = basis_.capacity<Real>();
  int built = std::min(capacity - rotating_slots, dimension);
  basis_.accumulate<Real>(0, built, coefficients_, outputs);
  double* unused_sums = sums_.data() + Index{lanczos_sum_count} * max_lanczos_dimension;
  const int first = built - 1;
  const auto slot = [](int j) { return j; };
  if (built < dimension) advance<Real>(matrix, t, first, first, slot, unused_sums);
  while (built < dimension) {
    const int end = std::min(built + capacity, dimension);
    for (int j = built; j < end; ++j) advance<Real>(matrix, t, first, j, slot, unused_sums);
    basis_.accumulate<Real>(built, end, coefficients_, outputs);
    built = end;
  }
}

template <class Real>
int Lanczos::apply(LinearOperator& matrix, double t, const double* v, double scale,
                   const PhiOutputs& outputs, double tolerance) {
  fused_ = dynamic_cast<FusedLanczos*>(&matrix);
  prepare(outputs);
  basis_.start<Real>(1 / scale, v);
  const int dimension = iterate<Real>(matrix, t, tolerance / scale);
  if (dimension == 0) return 0;
  for (int o = 0; o < outputs.count; ++o) {
    resolvents_[resolvent_of_[o]].entries(contour_weights(outputs.items[o].weights, 0), scale,
                                          coefficients_[o]);
  }
  if (overwritten_) {
    rebuild_and_accumulate<Real>(matrix, t, dimension, outputs);
  } else {
    basis_.accumulate<Real>(0, dimension, coefficients_, outputs);
  }
  return dimension;
}

template int Lanczos::apply<double>(LinearOperator&, double, const double*, double,
                                    const PhiOutputs&, double);
template int Lanczos::apply<float>(LinearOperator&, double, const double*, double,
                                   const PhiOutputs&, double);

}  // namespace etdweno::detail
