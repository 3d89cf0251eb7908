#include "discretisation/finite_difference/boundary/walls.hpp"

#include "discretisation/finite_difference/boundary/tuning.hpp"

namespace etdweno::detail {

Walls::Walls(Mesh& mesh, const Equation& equation, const Boundaries& boundaries,
             const Bounds& bounds)
    : mesh_(mesh), bounds_(bounds) {
  const Layout& layout = mesh.layout;
  for (int d = 0; d < 3; ++d) {
    const bool has_walls = d < layout.dimension && !layout.periodic[d];
    if (has_walls) inflow_pitch_ = std::max(inflow_pitch_, padded(layout.lines(d).side_storage()));
    for (int side = 0; has_walls && side < 2; ++side) {
      const Boundary& boundary = side == 0 ? boundaries.lower[d] : boundaries.upper[d];
      all_.push_back(std::make_unique<Wall>(mesh, equation, boundary, d, side));
      by_side_[d][side] = all_.back().get();
      const Wall& wall = *all_.back();
      if (wall.plain) continue;
      closures_[d][side] =
          std::make_unique<Closures>(Closures{{mesh, equation, wall}, {mesh, equation, wall}});
    }
  }
  inflow_ =
      Array(mesh.execution, "etdweno::boundary::inflow", 2 * inflow_pitch_ * layout.dimension);
}

void Walls::fit_to_data(const Probe& probe, Span data, double t) {
  for (const auto& wall : all_) {
    wall->data.domain = find_domain(probe, wall->data, Requirement::finite, data, t);
  }
}

void Walls::fit_sinks(const Probe& probe, Span data, Span run,
                      const SinkRegularisation::IsBarrier& is_barrier) {
  for (const auto& wall : all_) {
    if (!wall->prescribes_flux() || !wall->data) continue;
    wall->regularisation.emplace(wall->site(), suspect_levels(probe, wall->data, data, run),
                                 bounds_, data, is_barrier);
  }
}

SinkRegularisation::Zones Walls::prepare_sinks(SinkRegularisation::Needs needs) {
  needs.u = needs.u.widened(needs.u.width() / 2);  // u is extrapolated to a wall
  SinkRegularisation::Zones zones;
  for (const auto& wall : all_) {
    if (wall->regularisation) zones = zones.with(wall->regularisation->prepare(needs));
  }
  return zones;
}

Span Walls::dirichlet_span(double t) {
  Span span;
  for (const auto& wall : all_) {
    if (wall->dirichlet()) span = span.with(wall->dirichlet_span(t));
  }
  return span;
}

void Walls::begin_step(double dt, double last_time, double u_width) {
  dt_ = dt;
  last_time_ = last_time;
  inverse_jump_ = u_width > 0 ? 1 / (jump_at_wall * u_width) : 0;
  caps_are_stale_.fill(true);
}

Wall* Walls::busy(int direction, int side) const {
  Wall* wall = by_side_[direction][side];
  const bool idle = wall == nullptr || wall->plain || mesh_.ghosts.quiet(direction) ||
                    !mesh_.layout.at_wall(direction, side);
  return idle ? nullptr : wall;
}

void Walls::update(double t, const double* y) {
  for (const auto& wall : all_) {
    if (busy(wall->direction, wall->side) == nullptr) continue;
    Closures& closures = *closures_[wall->direction][wall->side];
    const double dt = t + 10 * derivative_step * dt_ > last_time_ ? -dt_ : dt_;
    if (!wall->dirichlet()) {
      wall->extrapolate(y, bounds_);
      wall->update_inflow(t);
      closures.convection.update(t);
    } else if (wall->update_dirichlet(t, dt)) {
      closures.convection.update(t);
      closures.diffusion.update(t, dt);
    }
  }
}

void Walls::fill_u_ghosts(int direction, double* y) {
  if (mesh_.layout.periodic[direction] || mesh_.layout.split(direction)) {
    mesh_.ghosts.fill(y, direction, mesh_.layout.ghosts);
  }
  for (int side = 0; side < 2; ++side) {
    if (busy(direction, side) != nullptr)
      closures_[direction][side]->convection.extend_u(y, inverse_jump_);
  }
}

void Walls::fill_f_ghosts(int direction, double* f) {
  if (mesh_.layout.periodic[direction] || mesh_.layout.split(direction)) {
    mesh_.ghosts.fill(f, direction, mesh_.reach());
  }
  for (int side = 0; side < 2; ++side) {
    if (busy(direction, side) != nullptr) closures_[direction][side]->convection.extend_f(f);
  }
}

void Walls::fill_g_ghosts(int direction, double* g) {
  WallRules rules = homogeneous_rules(direction);
  for (int side = 0; side < 2; ++side) {
    if (busy(direction, side) == nullptr) continue;
    const Closures& closures = *closures_[direction][side];
    closures.diffusion.complete(rules[side], g, closures.convection, caps_are_stale_[direction]);
  }
  caps_are_stale_[direction] = false;
  mesh_.ghosts.fill(g, direction, mesh_.reach(), rules);
}

void Walls::fit_outflow_layers(int direction, double t, const double* y, const double* g,
                               double* flux) {
  for (int side = 0; side < 2; ++side) {
    const Wall* wall = busy(direction, side);
    if (wall == nullptr || !wall->dirichlet()) continue;
    const Closures& closures = *closures_[direction][side];
    closures.convection.fit_outflow_layer(t, y, g, closures.diffusion.wall_g(), flux);
  }
}

void Walls::finish(int direction, double* flux) {
  const std::array<const Wall*, 2> walls{busy(direction, 0), busy(direction, 1)};
  if (walls[0] == nullptr && walls[1] == nullptr) return;
  impose_fluxes(mesh_, direction, walls, flux, {inflow(direction, 0), inflow(direction, 1)});
}

double Walls::decay_rate(double t, const double* y, double* diagonal) {
  double total = 0;
  for (const auto& wall : all_) {
    if (!wall->prescribes_flux() || !wall->data.depends_on().u) continue;
    if (mesh_.layout.at_wall(wall->direction, wall->side)) wall->extrapolate(y, bounds_);
    total += wall->decay_rate(t, diagonal);
  }
  return total;
}

const double* Walls::inflow_slope(int direction, int side, double t, const double* y) {
  Wall* wall = by_side_[direction][side];
  if (wall == nullptr || !wall->prescribes_flux() || !wall->inflow_follows_u() ||
      !mesh_.layout.at_wall(direction, side))
    return nullptr;
  wall->extrapolate(y, bounds_);
  return wall->inflow_slope(t);
}

WallRules Walls::homogeneous_rules(int direction) const {
  WallRules rules;
  for (int side = 0; side < 2; ++side) {
    const Wall* wall = by_side_[direction][side];
    if (wall != nullptr && wall->dirichlet()) rules[side].sign = -1;
  }
  return rules;
}

void Walls::include_driven_cells(RowExtents& moving) const {
  for (const auto& wall : all_) {
    if (!wall->data.depends_on().time) continue;
    std::array<int, 3> begin{0, 0, 0};
    std::array<int, 3> end = mesh_.layout.global;
    begin[wall->direction] = wall->side == 0 ? 0 : end[wall->direction] - 1;
    end[wall->direction] = begin[wall->direction] + 1;
    moving.include_box(begin, end);
  }
}

}  // namespace etdweno::detail
