// The boundary data on one side of the grid that is not periodic. Each process has every wall, but
// holds points only on those that its block touches.
#pragma once

#include <etdweno/problem.hpp>

#include "grid/mesh.hpp"
#include "space/equation.hpp"
#include "space/taper.hpp"

namespace etdweno::detail {

class Wall {
 public:
  Wall(const Mesh& mesh, const Equation& equation, const Boundary& boundary, int wall_direction,
       int wall_side);

  // Brings a Dirichlet wall's u, g, f and curvature to time t. Differences in time are taken over
  // a small part of dt, which is negative to take them backwards.
  void update_dirichlet(double t, double dt);
  // For the other walls, once u holds the values at the wall.
  void update_fluxes(double t);
  // The range of Dirichlet values at time t, over all processes.
  Span dirichlet_span(double t);

  bool dirichlet() const { return type == Boundary::Type::dirichlet; }
  bool prescribes_flux() const { return type == Boundary::Type::flux; }
  VectorSpace vectors() const { return {execution_, store_.region(), storage_, 1}; }
  Points points() const;
  Site site() const;
  // From an inflow to the rate of the cell next to the wall, whose value counts 1.5 times in u.
  double gain() const { return 1.5 / layout_.spacing[direction]; }
  bool inflow_follows_u() const { return data.depends_on().u || (taper && taper->engaged()); }

  const int direction, side;
  const Boundary::Type type;
  Term data;                   // u on a Dirichlet wall; the inflow, if any, on a flux wall
  const bool plain;            // nothing passes, and mirroring g says it all
  std::optional<Taper> taper;  // of the inflow

  // Arrays over the side.
  Field u, g, f;
  Field speed;                 // f'
  Field inflow;                // prescribed
  Field curvature;             // Dirichlet: g_nn by the equation, less the normal part of div f
  Field f_gradient;            // Dirichlet: that normal part
  Field smoothness;            // from 0 at a jump to 1: how far extrapolation of u is trusted
  Field cap;                   // on the correction of the mirrored g, frozen over a step
  Field constant, correction;  // of the rule for the ghosts of g
  Field scratch;

 private:
  void evaluate_data(const Points& where, double t, double* out) const;
  void add_time_derivative(double t, double dt);
  void add_tangential_terms(int along, double t);

  const Execution& execution_;
  const Layout& layout_;
  const Equation& equation_;
  bool corrected_;  // order 2 gains nothing from the curvature
  Index storage_;
  RegionStore store_;
  Field sample_;
  double updated_at_, updated_for_ = 0;
  Span fixed_span_;
};

}  // namespace etdweno::detail
