// Linear algebra on fields, for code that does not include Kokkos.
#pragma once

#include <cassert>
#include <cmath>
#include <etdweno/detail/span.hpp>

#include "portable/buffer.hpp"
#include "portable/pending.hpp"

namespace etdweno::detail {

// The vectors that an algorithm works on. Entries outside the region are left alone.
struct VectorSpace {
  const Execution& execution;
  const Region& region;  // may grow between steps
  Index storage;         // entries of an array, with padding
  double cells;          // of the whole grid, for means

  Array make(const char* label) const { return {execution, label, storage}; }
};

// base + sum of weight (state - base) + sum of weight vector. Taking states relative to the base
// keeps a constant exactly constant, so rounding in the weights cannot make or lose mass.
struct Combination {
  static constexpr int max_states = 2;
  static constexpr int max_vectors = 3;
  struct Term {
    double weight;
    const double* data;
  };

  const double* base = nullptr;
  Term states[max_states] = {};
  Term vectors[max_vectors] = {};
  int state_count = 0;
  int vector_count = 0;

  Combination toward(double weight, const double* state) const {
    assert(state_count < max_states && state != nullptr);
    Combination longer = *this;
    longer.states[longer.state_count++] = {weight, state};
    return longer;
  }
  Combination plus(double weight, const double* vector) const {
    assert(vector_count < max_vectors && vector != nullptr);
    Combination longer = *this;
    longer.vectors[longer.vector_count++] = {weight, vector};
    return longer;
  }
};

inline Combination from(const double* base) { return {base}; }
inline Combination scaled(double weight, const double* vector) {
  return Combination{}.plus(weight, vector);
}
inline Combination difference(const double* a, const double* b) { return from(a).plus(-1, b); }
inline Combination mean_of(const double* a, const double* b) { return scaled(0.5, a).plus(0.5, b); }

// The sums and extremes of a vector over all processes. A NaN shows in the sums.
struct Measures {
  double sum, absolute_sum, square_sum, max, min;

  double largest() const { return std::fmax(0.0, std::fmax(max, -min)); }
  bool finite() const { return std::isfinite(absolute_sum); }
  // As if each cell had this volume.
  Measures times(double volume) const {
    return {volume * sum, volume * absolute_sum, volume * square_sum, max, min + 0};
  }
};

void assign(const VectorSpace& space, double* out, const Combination& value);
Measures measure(const VectorSpace& space, const Combination& value);
Pending<Measures> start_measure(const VectorSpace& space, const Combination& value);
// From the three sums and the maxima of x and -x, as if each cell had this volume.
Measures measures_of(const Totals& totals, double volume);
// The root mean square, which is safe for entries as large as 1e300 and as small as 1e-300.
double rms(const VectorSpace& space, const Combination& value);
double dot(const VectorSpace& space, const double* x, const double* y);
// out = factor x, in either precision.
template <class Real>
void assign_scaled(const VectorSpace& space, Real* out, double factor, const double* x);
// out = x + constant. A null x is zero.
void add_constant(const VectorSpace& space, double* out, const double* x, double constant);
void multiply_entries(const VectorSpace& space, double* out, const double* x, const double* y);
// out = x / (shift + factor y), entry by entry.
void divide_entries(const VectorSpace& space, double* out, const double* x, const double* y,
                    double factor = 1, double shift = 0);
// Clamps x to the span, and sets it to zero where it is not finite.
void clip_finite(const VectorSpace& space, Span span, double* x);
// Replaces each of these offsets by the entry of x there, or by zero if it is negative.
void look_up_entries(const Execution& execution, const double* x, int count, double* offsets);
// The sum of x y over a region. A null y is all ones.
PendingTotals start_dot(const Execution& execution, const Region& region, const double* x,
                        const double* y);
// This process's sum of x y, left in device memory without waiting for it. A null y is all ones.
void dot_on_device(const Execution& execution, const Region& region, const double* x,
                   const double* y, double* out);

}  // namespace etdweno::detail
