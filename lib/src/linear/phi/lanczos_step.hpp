// One step of the Lanczos process: a new basis vector, its product with the matrix, and three sums.
#pragma once

#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

// The sums of one Lanczos step, with weights a: x a x, x a y and x x.
constexpr int lanczos_sum_count = 3;

// The next vector is scale (image - diagonal vector - behind last).
struct NextTerms {
  double diagonal, behind, scale;
};

// Column j of the tridiagonal matrix: with B = t A,
//   B v_j = behind v_{j-1} + diagonal v_j + ahead v_{j+1}
struct Recurrence {
  double behind, diagonal, ahead;
  double norm;  // unweighted RMS of v_j: the weights vanish where g' = 0, and the error does not
};

// Column j, from the sums of steps 0 .. j, which `sums` holds in a row.
Recurrence recurrence(const double* sums, int j, double cells);
NextTerms next_terms(const Recurrence& column);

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
  const NextTerms* terms = nullptr;
  // If not null, the terms for step j + 1 are left here. The sums of step j - 1 lie before `sums`.
  NextTerms* next_terms = nullptr;

  bool forms_vector() const { return last_image != nullptr; }
};

template <class Real>
void form_vector(const VectorSpace& space, const LanczosStep<Real>& step);

// For any operator, in three passes over memory.
void take_lanczos_step(LinearOperator& matrix, const LanczosStep<double>& step);

// An operator may also derive from this, if it can take the step in fewer passes.
class FusedLanczos : Pinned {
 public:
  virtual ~FusedLanczos() = default;

  // The sums may use any fixed multiple of the weights.
  virtual void advance(const LanczosStep<double>& step) = 0;
  // A bound on the spectral radius if single precision is on offer, else zero.
  virtual double radius_for_floats() const = 0;
  virtual void advance_floats(const LanczosStep<float>& step) = 0;
};

}  // namespace etdweno::detail
