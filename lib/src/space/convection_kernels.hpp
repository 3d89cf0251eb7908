// The stencil kernels of Convection.
#pragma once

#include <etdweno/options.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// u at the lower and upper face of each cell around the active faces. u needs its ghosts.
void interpolate_to_faces(const Mesh& mesh, int direction, Weights weights, double inverse_scale,
                          const double* u, double* lower, double* upper);

// The values on both sides of each face, indexed by face.
struct FaceStates {
  const double* u_below;
  const double* u_above;
  double* f_below;
  const double* f_above;
};

// Godunov's flux is an extreme of f between the two states. This folds a turning point of f, at
// u = level, into f_below on the faces whose states enclose it.
void include_turning_point(const Mesh& mesh, int direction, const FaceStates& states, double level,
                           const double* f_at_level);

// The monotone flux and the high-order terms. `cell_f` needs its ghosts; `flux` may be f_below.
// At order 8 those terms fade out where f is rough on the scale of 1 / inverse_jump.
void convection_fluxes(const Mesh& mesh, int direction, MonotoneFlux kind, double speed,
                       const FaceStates& states, const double* cell_f, double* flux,
                       double inverse_jump = 0);

}  // namespace etdweno::detail
