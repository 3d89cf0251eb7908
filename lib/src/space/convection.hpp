// The face fluxes of div f.
#pragma once

#include <etdweno/options.hpp>

#include "space/walls.hpp"

namespace etdweno::detail {

class Convection {
 public:
  Convection(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
             const Options& options);

  // Throws InputError if what leaves through a periodic side would not enter through the other.
  void require_periodic_fluxes(Span data, double t) const;
  // Sets the wave speeds and the weights' scale for a step over which u stays in `data`.
  void begin_step(double t, double dt, const double* u, Span data);
  void fluxes(int direction, double t, double* y, double* flux);

  // max |f'| over the whole interval of the data: a non-convex flux is fastest between its values.
  double speed(int direction) const { return speeds_[direction]; }

 private:
  double fastest_wave(int direction, double t, const double* u, Span data);
  void find_turning_points(int direction, double t, Span data);

  Mesh& mesh_;
  const Equation& equation_;
  Walls& walls_;
  const Probe& probe_;
  const Options options_;
  Field lower_, upper_, f_above_, cell_f_;
  double inverse_scale_ = 0;
  std::array<double, 3> speeds_{};
  std::array<std::vector<double>, 3> turning_points_;
};

}  // namespace etdweno::detail
