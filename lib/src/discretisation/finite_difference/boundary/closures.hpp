// How each term of the equation fills the ghost cells beyond a wall.
#pragma once

#include <optional>

#include "discretisation/finite_difference/boundary/wall.hpp"

namespace etdweno::detail {

// Ghosts of u and f: extrapolated where u is smooth, and constant next to a jump, where the
// monotone flux then picks the entropy solution.
class ConvectionClosure {
 public:
  ConvectionClosure(const Mesh& mesh, const Equation& equation, const Wall& wall);

  // Evaluates f and f' on the wall, once the wall's u is up to date.
  void update(double t);
  // Fills the ghosts of u, and sets the smoothness that `extend_f` uses too. A second difference of
  // about 1 / inverse_jump counts as a jump.
  void extend_u(double* y, double inverse_jump) const;
  void extend_f(double* f) const;

  // On a Dirichlet side through which the flow leaves, u may have a layer far thinner than a cell.
  // Gives such faces Scharfetter and
  // Gummel's flux, from g in the cells and on the wall.
  void fit_outflow_layer(double t, const double* y, const double* g, const double* wall_g,
                         double* flux) const;
  // f on the wall, and its normal derivative; zero without convection.
  const double* flux() const { return f_.data(); }
  const double* flux_gradient() const { return gradient_.data(); }

 private:
  bool any_wave_leaves() const;  // on this process

  const Mesh& mesh_;
  const Equation& equation_;
  const Wall& wall_;
  std::optional<bool> flow_may_leave_;  // unknown if the data change in time
  Array f_, speed_, gradient_, first_u_, first_f_, first_speed_;
  Array smoothness_;  // from 0 at a jump to 1: how far extrapolation is trusted
};

// Ghosts of g: its mirror image, corrected by the curvature (Dirichlet) or the gradient (flux) that
// mirroring leaves out. The curvature comes from the equation itself, as in the inverse
// Lax-Wendroff procedure.
class DiffusionClosure {
 public:
  DiffusionClosure(const Mesh& mesh, const Equation& equation, const Wall& wall);

  // Evaluates g and its curvature on a Dirichlet wall whose u has changed. Differences in time span
  // a small fraction of dt, which is negative to take them backwards.
  void update(double t, double dt);
  // Completes a rule that mirrors g. The cap on the correction is set anew only if asked.
  void complete(WallRule& rule, const double* g, const ConvectionClosure& convection,
                bool set_cap) const;
  const double* wall_g() const { return g_.data(); }

 private:
  void add_time_derivative(double t, double dt);
  void add_tangential_terms(int along, double t);
  void correct_mirror(const double* g, const ConvectionClosure& convection, bool set_cap) const;

  const Mesh& mesh_;
  const Equation& equation_;
  const Wall& wall_;
  Array g_;
  Array curvature_;  // g_nn by the equation, less the normal component of div f
  Array cap_, constant_, correction_, sample_;
};

// Imposes the prescribed fluxes of one direction, and leaves what enters at either end of each line
// in `inflow`. A wall that needs no work is null.
void impose_fluxes(const Mesh& mesh, int direction, const std::array<const Wall*, 2>& walls,
                   double* flux, const std::array<double*, 2>& inflow);

}  // namespace etdweno::detail
