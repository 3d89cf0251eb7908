// The face fluxes of div f.
#pragma once

#include <etdweno/options.hpp>

#include "discretisation/finite_difference/boundary/walls.hpp"
#include "discretisation/finite_difference/fluxes/convection_kernels.hpp"

namespace etdweno::detail {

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
