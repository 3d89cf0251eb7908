// Shortens those of Newton's corrections that would run far past a bend in the storage or the
// potential: through a peak of latent heat, from dry soil to flooded, or into a dry cell.
#pragma once

#include "medium_time/medium_field.hpp"

namespace etdweno::detail {

// The state that was last differentiated, with its storage and capacities.
struct NewtonState {
  const double *y, *stored, *capacities;
  double inverse_gamma;
};

// Returns whether any process changed its correction. It overwrites `trial`.
bool restrain(MediumField& field, const NewtonState& state, double* correction, double* trial);

}  // namespace etdweno::detail
