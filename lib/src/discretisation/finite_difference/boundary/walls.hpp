// How the boundary conditions enter the scheme: through ghost cells and the fluxes on the walls.
#pragma once

#include <memory>

#include "discretisation/finite_difference/boundary/closures.hpp"

namespace etdweno::detail {

class Walls {
 public:
  Walls(Mesh& mesh, const Equation& equation, const Boundaries& boundaries, const Bounds& bounds);

  void fit_to_data(const Probe& probe, Span data, double t);
  void fit_sinks(const Probe& probe, Span data, Span run,
                 const SinkRegularisation::IsBarrier& is_barrier);
  Span dirichlet_span(double t);
  SinkRegularisation::Zones prepare_sinks(SinkRegularisation::Needs needs);
  // `u_width` is the range of the data. The next evaluation sets the step's caps. The data are not
  // evaluated after `last_time`.
  void begin_step(double dt, double last_time, double u_width);

  // The steps of one evaluation of the right-hand side, in order.
  void update(double t, const double* y);
  void fill_u_ghosts(int direction, double* y);
  void fill_f_ghosts(int direction, double* f);
  void fill_g_ghosts(int direction, double* g);
  // See ConvectionClosure::fit_outflow_layer.
  void fit_outflow_layers(int direction, double t, const double* y, const double* g, double* flux);
  // Imposes prescribed fluxes, and records what enters through the walls.
  void finish(int direction, double* flux);

  // The rate at which mass entered through a side in the last evaluation, with one term for each
  // grid line. The sides' arrays follow one another, and are padded with zeros to one length.
  double* inflow(int direction, int side) const {
    return inflow_.data() + (2 * direction + side) * inflow_pitch_;
  }
  Index inflow_pitch() const { return inflow_pitch_; }

  // The fastest decay that an inflow depending on u causes. Adds its Jacobian to `diagonal`, if
  // given.
  double decay_rate(double t, const double* y, double* diagonal);
  // The derivative of a side's inflow in u. Null if it has none, or if this block does not touch
  // that side.
  const double* inflow_slope(int direction, int side, double t, const double* y);
  // The homogeneous boundary conditions, for a Jacobian: zero on a Dirichlet wall, and no flux on
  // the others.
  WallRules homogeneous_rules(int direction) const;
  void include_driven_cells(RowExtents& moving) const;

  const std::vector<std::unique_ptr<Wall>>& all() const { return all_; }
  template <class Predicate>
  bool any(const Predicate& holds) const {
    return std::any_of(all_.begin(), all_.end(), [&](const auto& wall) { return holds(*wall); });
  }

 private:
  struct Closures {
    ConvectionClosure convection;
    DiffusionClosure diffusion;
  };

  // Null unless this block touches the wall and the wall needs work.
  Wall* busy(int direction, int side) const;

  Mesh& mesh_;
  Bounds bounds_;
  std::vector<std::unique_ptr<Wall>> all_;
  std::array<std::array<Wall*, 2>, 3> by_side_{};
  std::array<std::array<std::unique_ptr<Closures>, 2>, 3> closures_;  // of all but plain walls
  Index inflow_pitch_ = 0;
  std::array<bool, 3> caps_are_stale_{};
  Array inflow_;
  double dt_ = 0, last_time_ = HUGE_VAL, inverse_jump_ = 0;
};

}  // namespace etdweno::detail
