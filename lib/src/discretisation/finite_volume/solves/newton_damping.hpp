// Shortens those of Newton's corrections that would run far past a bend in the storage or the
// potential: through a peak of latent heat, from dry soil to flooded, or into a dry cell.
#pragma once

#include "discretisation/finite_volume/field.hpp"

namespace etdweno::detail {

// The state that was last differentiated, with its storage and capacities.
struct NewtonState {
  const double *y, *stored, *capacities;
  double inverse_gamma;
};

// Returns whether any process changed its correction.
bool damp_correction(FiniteVolumeField& field, const NewtonState& state, double* correction);

}  // namespace etdweno::detail
