// The face fluxes of div f.
#pragma once

#include <etdweno/options.hpp>

#include "discretisation/finite_difference/boundary/walls.hpp"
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

class Convection {
 public:
  Convection(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
             const Options& options);

  // Throws InputError if what leaves through a periodic side would not enter through the other.
  void require_periodic_fluxes(Span data, double t) const;
  // Sets the wave speeds and the weights' scale for a step over which u stays in `data`.
  void begin_step(Span times, const double* u, Span data);
  void fluxes(int direction, Weights weights, double t, double* y, double* flux);

  // max |f'| over the whole interval of the data: a non-convex flux is fastest between its values.
  double speed(int direction) const { return speeds_[direction]; }
  // Whether the flux is the global Lax-Friedrichs one, which dissipates by that speed at every
  // face.
  bool smears_everywhere(int direction) const {
    return kinds_[direction] == MonotoneFlux::lax_friedrichs;
  }
  // The smoothness of each cell in the direction of the last fluxes, from 0 at a jump to 1. Null if
  // it is not in use.
  const double* smoothness() const { return smooth_.data(); }

 private:
  double fastest_wave(int direction, double t, const double* u, Span data);
  void find_turning_points(int direction, double t, Span data);
  void find_extreme_speeds(int direction, double t, Span data);
  // The faces, each moved by a hair to one side (-1 or 1), where the flux may be another.
  Points beside_faces(int direction, double side) const;

  Mesh& mesh_;
  const Equation& equation_;
  Walls& walls_;
  const Probe& probe_;
  const Options options_;
  std::array<MonotoneFlux, 3> kinds_{};
  Array lower_, upper_, f_above_, cell_f_, smooth_, one_speed_, other_speed_;
  WeightScale scale_{0};
  std::array<double, 3> speeds_{};
  // Where f has an extreme, for Godunov's flux, or f' has, for HLL.
  std::array<std::vector<double>, 3> extremes_;
};

}  // namespace etdweno::detail
