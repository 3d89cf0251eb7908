#include "linear/phi/lanczos.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "linear/phi/tuning.hpp"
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
      runs_ahead_(basis.space.execution.device_shape() &&
                  basis.space.execution.communicator().size() == 1),
      // The extra set takes the sums that a second pass does not need.
      sums_(basis.space.execution, "etdweno::krylov::sums",
            Index{lanczos_sum_count} * (max_lanczos_dimension + 1), Fill::untouched),
      terms_(basis.space.execution, "etdweno::krylov::terms", max_lanczos_dimension,
             Fill::untouched) {}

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

// Takes in the sums of step j, and tests for convergence. The norm of v_j gives the residual of the
// approximation of dimension j. The result then uses v_j as well, which is more accurate, unless an
// uncontrolled output relies on the residual that was checked.
Lanczos::Progress Lanczos::absorb(int j, double tolerance) {
  const Recurrence column = recurrence(host_sums_.data(), j, basis_.space.cells);
  if (!std::isfinite(column.behind + column.ahead)) {
    throw StepFailure(StepFailure::Cause::krylov,
                      "the Krylov iteration met a value that is not finite");
  }
  bool converged = j > 0;
  for (const auto& [r, weights] : error_weights_) {
    converged = converged &&
                std::abs(resolvents_[r].last_entry(weights)) * ahead_ * column.norm <= tolerance;
  }
  // A Sturm sequence: all pivots of largest_eigenvalue - T are positive if T has none beyond it.
  pivot_ = largest_eigenvalue - column.diagonal - (j > 0 ? column.behind * ahead_ / pivot_ : 0);
  if (!(pivot_ > 0) || column.behind < 0) return Progress::unsuitable;
  if (converged && !all_controlled_) return Progress::converged;
  ahead_ = column.ahead;
  if (!runs_ahead_) {
    const NextTerms terms = next_terms(column);
    copy_to_device(basis_.space.execution, terms_.data() + j, &terms, sizeof terms);
  }
  for (int r = 0; r < resolvent_count_; ++r) resolvents_[r].extend(column);
  return converged ? Progress::converged : Progress::more;
}

// `slot` leads from j to its place in the basis. The vector of the first step is given.
template <class Real, class Slot>
void Lanczos::advance(LinearOperator& matrix, double t, int first, int j, const Slot& slot,
                      bool again) {
  const auto vector = [&](int i) { return basis_.vector<Real>(slot(std::max(i, 0))); };
  double* sums = sums_.data() + Index{lanczos_sum_count} * (again ? max_lanczos_dimension : j);
  run_step(matrix, fused_,
           LanczosStep<Real>{t, vector(j), basis_.image<Real>(j), sums,
                             j == first ? nullptr : basis_.image<Real>(j - 1), vector(j - 1),
                             vector(j - 2), terms_.data() + std::max(j - 1, 0),
                             runs_ahead_ && !again ? terms_.data() + j : nullptr});
}

// The number of steps after which the host looks next. Steps beyond convergence change no result,
// as long as they do not overwrite a basis that would have fitted.
int Lanczos::next_check(int done, int expected, int capacity) const {
  if (!runs_ahead_) return done + 1;
  const int wanted =
      std::max(expected, done + std::max(least_steps_ahead, done / steps_per_step_ahead));
  return std::min(wanted, done < capacity ? capacity : max_lanczos_dimension);
}

template <class Real>
int Lanczos::iterate(LinearOperator& matrix, double t, double tolerance, int stage) {
  const Execution& execution = basis_.space.execution;
  const int capacity = basis_.capacity<Real>();
  const int kept = capacity - rotating_slots;
  const auto slot = [&](int j) { return j < kept ? j : kept + (j - kept) % rotating_slots; };
  // The work goes with the square root of t, and seldom doubles from one step to the next.
  Work& last = last_work_.at(stage);
  const double growth = t * last.t > 0 ? std::min(std::sqrt(t / last.t), 2.0) : 0;
  const int expected = static_cast<int>(last.steps * growth) + 1;

  for (int done = 0, absorbed = 0; done < max_lanczos_dimension;) {
    for (const int end = next_check(done, expected, capacity); done < end; ++done)
      advance<Real>(matrix, t, 0, done, slot, false);
    const Index first = Index{lanczos_sum_count} * absorbed;
    const int count = lanczos_sum_count * (done - absorbed);
    host_sums_.resize(first + count);
    sums_.download(execution, &host_sums_[first], count, first);
    execution.communicator().sum(&host_sums_[first], count);
    for (; absorbed < done; ++absorbed) {
      const Progress progress = absorb(absorbed, tolerance);
      if (progress == Progress::more) continue;
      // Only the products that were used count, so the count does not depend on the guess.
      matrix.applications -= done - (absorbed + 1);
      if (progress == Progress::unsuitable) return 0;
      last = {absorbed + 1, t};
      overwritten_ = done > capacity;
      return absorbed + (all_controlled_ ? 1 : 0);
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
  const int first = built - 1;
  const auto slot = [](int j) { return j; };
  if (built < dimension) advance<Real>(matrix, t, first, first, slot, true);
  while (built < dimension) {
    const int end = std::min(built + capacity, dimension);
    for (int j = built; j < end; ++j) advance<Real>(matrix, t, first, j, slot, true);
    basis_.accumulate<Real>(built, end, coefficients_, outputs);
    built = end;
  }
}

template <class Real>
int Lanczos::apply(LinearOperator& matrix, double t, const double* v, double scale,
                   const PhiOutputs& outputs, double tolerance) {
  fused_ = dynamic_cast<FusedLanczos*>(&matrix);
  prepare(outputs);
  assign_scaled(basis_.space, basis_.vector<Real>(0), 1 / scale, v);
  const int dimension = iterate<Real>(matrix, t, tolerance / scale, outputs.stage);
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
