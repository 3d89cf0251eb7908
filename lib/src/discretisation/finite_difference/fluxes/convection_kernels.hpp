// The stencil kernels of Convection.
#pragma once

#include <etdweno/options.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// The unit of u in the weights, inverted.
struct WeightScale {
  double inverse;
  // If not zero: the range of a stencil that holds a jump counts as this, however low the jump.
  double jump_counts_as = 0;
};

// u at the lower and upper face of each cell around the active faces. u needs its ghosts.
// `smooth`, if given, receives a number from 0 at a jump to 1.
void interpolate_to_faces(const Mesh& mesh, int direction, Weights weights, WeightScale scale,
                          const double* u, double* lower, double* upper, double* smooth = nullptr);

// The values on both sides of each face, indexed by face.
struct FaceStates {
  const double* u_below;
  const double* u_above;
  double* f_below;
  const double* f_above;
  // For HLL: two wave speeds that enclose all those between the states.
  double* one_speed = nullptr;
  double* other_speed = nullptr;
};

// Godunov's flux is an extreme of f between the two states. This folds a turning point of f, at
// u = level, into f_below on the faces whose states enclose it.
void include_turning_point(const Mesh& mesh, int direction, const FaceStates& states, double level,
                           const double* f_at_level);
// The same for an extreme of f', and the speeds.
void include_speed(const Mesh& mesh, int direction, const FaceStates& states, double level,
                   const double* speed_at_level);

// The paper's high-order terms are linear, so they overshoot at a jump. They can fade out there.
struct Fading {
  const double* smooth = nullptr;  // of each cell
  double inverse_jump = 0;         // at order 8, also where f is rough on the scale of this jump
};

// The monotone flux and the high-order terms. `speed` is the largest anywhere. `cell_f` needs its
// ghosts; `flux` may be f_below.
void convection_fluxes(const Mesh& mesh, int direction, MonotoneFlux kind, double speed,
                       const FaceStates& states, const double* cell_f, double* flux,
                       Fading fading = {});

}  // namespace etdweno::detail
