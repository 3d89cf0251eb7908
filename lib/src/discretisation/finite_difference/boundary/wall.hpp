// One side of the grid that is not periodic: its points, its condition, and u on it. Each process
// has every wall, but holds points only on those that its block touches.
#pragma once

#include <etdweno/problem.hpp>

#include "grid/mesh.hpp"
#include "physics/equation.hpp"
#include "physics/sink_regularisation.hpp"

namespace etdweno::detail {

class Wall {
 public:
  Wall(const Mesh& mesh, const Equation& equation, const Boundary& boundary, int wall_direction,
       int wall_side);

  // Brings a Dirichlet wall's u to time t. False if nothing on the wall has changed since the last
  // call.
  bool update_dirichlet(double t, double dt);
  // For the other walls: u from the cells next to it, to second order, and then the inflow.
  void extrapolate(const double* y, const Bounds& bounds);
  void update_inflow(double t);
  // The range of Dirichlet values at time t, over all processes.
  Span dirichlet_span(double t);
  // The fastest decay that an inflow depending on u causes. Adds its Jacobian to `diagonal`, if
  // given.
  double decay_rate(double t, double* diagonal);
  // The inflow's derivative in u, as it is applied. It lasts until `scratch` is next used.
  const double* inflow_slope(double t);

  bool dirichlet() const { return type == Boundary::Type::dirichlet; }
  bool prescribes_flux() const { return type == Boundary::Type::flux; }
  bool inflow_follows_u() const {
    return data.depends_on().u || (regularisation && regularisation->engaged());
  }
  VectorSpace vectors() const { return {mesh_.execution, store_.region(), storage_, 1}; }
  Array make_array() const { return vectors().make("etdweno::boundary::wall"); }
  Points points() const;
  TermAtPoints site() const;

  // Arrays over the side; null on a plain wall.
  double* u() const { return u_.data(); }
  const double* inflow() const { return inflow_.data(); }
  double* scratch() const { return scratch_.data(); }

  const int direction, side;
  const Boundary::Type type;
  Term data;         // u on a Dirichlet wall; the inflow, if any, on a flux wall
  const bool plain;  // nothing passes, and mirroring g says it all
  std::optional<SinkRegularisation> regularisation;  // of the inflow

 private:
  // Turns the inflow's derivative in u into a rate: 1.5 / h, since the nearest cell has the weight
  // 1.5 in the extrapolated u.
  double gain() const { return 1.5 / mesh_.layout.spacing[direction]; }
  void add_decay(double* diagonal) const;

  const Mesh& mesh_;
  bool changes_in_time_;  // any term on it does
  Index storage_;
  RegionStore store_;
  Array u_, inflow_, scratch_;
  double updated_at_, updated_for_ = 0;
  Span fixed_span_;
};

}  // namespace etdweno::detail
