// One step of the weighted Lanczos recurrence, with B = t A:
//   B v_j = behind v_{j-1} + diagonal v_j + ahead v_{j+1}
#pragma once

#include "linear/phi/lanczos_step.hpp"

namespace etdweno::detail {

struct Recurrence {
  double behind, diagonal, ahead;
  double norm;  // unweighted RMS of v_j: the weights are blind where g' = 0, the error is not
};

// From the sums of steps 0 .. j, which `sums` holds in a row.
Recurrence recurrence(const double* sums, int j, double cells);
NextTerms next_terms(const Recurrence& column);

}  // namespace etdweno::detail
