// What the Krylov methods need of a matrix, and what they are asked for.
#pragma once

#include <array>
#include <cstdint>
#include <etdweno/error.hpp>

#include "portable/vectors.hpp"

namespace etdweno::detail {

// A tolerance was missed or a value is not finite. A smaller step may succeed.
class StepFailure : public SolveError {
 public:
  using SolveError::SolveError;
};

// The sums of one Lanczos step, with weights a: x a x, x a y and x x.
constexpr int lanczos_sum_count = 3;
void lanczos_sums(const VectorSpace& space, const double* weights, const double* x, const double* y,
                  double* device_sums);

// In single precision the product reads weights * x, which the step before leaves in `weighted`.
// That halves its loads, and loads are what it waits for.
template <class Real>
struct Weighting {
  const Real* weights = nullptr;
  Real* weighted = nullptr;
};

class LinearOperator {
 public:
  explicit LinearOperator(const VectorSpace& vectors) : space(vectors) {}
  LinearOperator(const LinearOperator&) = delete;
  LinearOperator& operator=(const LinearOperator&) = delete;
  virtual ~LinearOperator() = default;

  // y = factor A x. It may write to the padding of x.
  virtual void apply(double factor, double* x, double* y) = 0;

  // Whether diag(weights) A is symmetric and has no positive eigenvalue. Null weights are ones.
  virtual bool self_adjoint() const { return false; }
  virtual const double* weights() const { return nullptr; }
  // The product and its Lanczos sums. Any fixed multiple of the weights may be used.
  virtual void apply_with_sums(double factor, double* x, double* y, double* device_sums) {
    apply(factor, x, y);
    lanczos_sums(space, weights(), x, y, device_sums);
  }

  // An operator that offers single precision also bounds its spectral radius; others return 0.
  virtual double radius_for_floats() const { return 0; }
  virtual Weighting<float> weigh_floats(const float* /*x*/) { return {}; }
  virtual void apply_to_floats(double /*factor*/, float* /*x*/, float* /*y*/,
                               double* /*device_sums*/) {}

  const VectorSpace space;
  std::int64_t applications = 0;
};

constexpr int max_phi = 8;

// target = base + sum over k of weights[k] phi_k(fraction t A) v
struct PhiOutput {
  double* target = nullptr;
  const double* base = nullptr;  // null for zero; may be this or a later output's target
  double fraction = 1;
  std::array<double, max_phi + 1> weights{};
  bool controlled = true;  // whether its error counts
};

struct PhiOutputs {
  static constexpr int capacity = 4;
  std::array<PhiOutput, capacity> items;
  int count = 0;

  void add(const PhiOutput& output) { items.at(count++) = output; }
  const PhiOutput* begin() const { return items.data(); }
  const PhiOutput* end() const { return items.data() + count; }
};

}  // namespace etdweno::detail
