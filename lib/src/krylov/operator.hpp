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

// Step j forms v_j, then its image = factor A v_j and its sums. All pointers are to device memory.
template <class Real>
struct LanczosStep {
  double factor;
  Real* vector;
  Real* image;
  double* sums = nullptr;
  // What v_j is formed from. With no last image it is given.
  const Real* last_image = nullptr;
  const Real* last = nullptr;
  const Real* older = nullptr;
  const double* earlier_sums = nullptr;  // of steps 0 .. j - 1, in a row
  int j = 0;

  bool forms_vector() const { return last_image != nullptr; }
};

template <class Real>
void form_vector(const VectorSpace& space, const LanczosStep<Real>& step);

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
  // The sums may use any fixed multiple of the weights.
  virtual void advance(const LanczosStep<double>& step);

  // An operator that offers single precision also bounds its spectral radius; others return 0.
  virtual double radius_for_floats() const { return 0; }
  virtual void advance_floats(const LanczosStep<float>& /*step*/) {}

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
