// The Lanczos recurrence inside a kernel.
#pragma once

#include "linear/phi/lanczos_step.hpp"
#include "portable/pack.hpp"

namespace etdweno::detail {

// The column of the recurrence but for `behind`. The next vector's norm is not known yet, so it is
// scaled by this one's. That needs no second reduction, and keeps every norm within a factor |t A|
// of one.
ETDWENO_INLINE Recurrence own_terms(const double* sums, double cells) {
  const double diagonal = sums[0] > 0 ? sums[1] / sums[0] : 0;
  const double norm = root(sums[2] / cells);
  return {0, diagonal, norm * (1 + magnitude(diagonal)), norm};
}

ETDWENO_INLINE Recurrence all_terms(const double* sums, int j, double cells) {
  const double* own = sums + Index{lanczos_sum_count} * j;
  Recurrence terms = own_terms(own, cells);
  if (j > 0 && own[-lanczos_sum_count] > 0) {
    const double* previous = own - lanczos_sum_count;
    terms.behind = own_terms(previous, cells).ahead * own[0] / previous[0];
  }
  return terms;
}

// The entries of the vector that a step forms.
template <class Real>
struct NextVector {
  const Real* last_image;
  const Real* last;
  const Real* older;
  Real diagonal, behind, scale;

  ETDWENO_INLINE NextVector shifted(Index offset) const {
    return {last_image + offset, last + offset, older + offset, diagonal, behind, scale};
  }
  template <class At>
  ETDWENO_INLINE auto operator()(const At& at) const {
    return scale * (at.load(last_image) - diagonal * at.load(last) - behind * at.load(older));
  }
};

ETDWENO_INLINE NextTerms terms_from(const Recurrence& column) {
  return {column.diagonal, column.behind, column.ahead > 0 ? 1 / column.ahead : 0};
}

// Ends a step's reduction, so that a device need not wait for the host.
struct LeaveNextTerms {
  NextTerms* out;
  int earlier_steps;  // none, or the one that counts
  double cells;

  template <class Real>
  LeaveNextTerms(const LanczosStep<Real>& step, double all_cells)
      : out(step.next_terms), earlier_steps(step.forms_vector() ? 1 : 0), cells(all_cells) {}

  ETDWENO_INLINE void operator()(const double* sums) const {
    if (out == nullptr) return;
    *out = terms_from(
        all_terms(sums - Index{lanczos_sum_count} * earlier_steps, earlier_steps, cells));
  }
};

template <class Real>
ETDWENO_INLINE NextVector<Real> next_vector(const LanczosStep<Real>& step) {
  return {step.last_image,
          step.last,
          step.older,
          static_cast<Real>(step.terms->diagonal),
          static_cast<Real>(step.terms->behind),
          static_cast<Real>(step.terms->scale)};
}

}  // namespace etdweno::detail
