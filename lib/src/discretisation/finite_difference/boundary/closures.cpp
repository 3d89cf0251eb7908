#include "discretisation/finite_difference/boundary/closures.hpp"

#include "discretisation/finite_difference/boundary/tuning.hpp"

namespace etdweno::detail {

ConvectionClosure::ConvectionClosure(const Mesh& mesh, const Equation& equation, const Wall& wall)
    : mesh_(mesh), equation_(equation), wall_(wall) {
  for (Array* field : {&f_, &speed_, &gradient_, &smoothness_, &first_u_, &first_f_, &first_speed_})
    *field = wall.make_array();
}

void ConvectionClosure::update(double t) {
  if (!equation_.convects()) return;
  const Term& flux = equation_.flux[wall_.direction];
  if (!wall_.prescribes_flux())
    flux.slope(mesh_.execution, wall_.points(), t, wall_.u(), speed_.data());
  // Data that stay as they are need one look.
  if (wall_.dirichlet() && !wall_.data.depends_on().time && !flux.depends_on().time &&
      !flow_may_leave_)
    flow_may_leave_ = any_wave_leaves();
  if (wall_.type != Boundary::Type::outflow)
    flux.value(mesh_.execution, wall_.points(), t, wall_.u(), f_.data());
}

DiffusionClosure::DiffusionClosure(const Mesh& mesh, const Equation& equation, const Wall& wall)
    : mesh_(mesh), equation_(equation), wall_(wall) {
  for (Array* field : {&g_, &curvature_, &cap_, &constant_, &correction_, &sample_})
    *field = wall.make_array();
}

// Adds u_t on the wall to the curvature, by a difference of order 2. It is one-sided, because the
// data may not exist before the start.
void DiffusionClosure::add_time_derivative(double t, double dt) {
  const double delta = (t + derivative_step * dt) - t;
  if (delta == 0) return;
  for (const auto& [multiple, weight] : {std::pair{1, 2.0}, std::pair{2, -0.5}}) {
    wall_.data.value(mesh_.execution, wall_.points(), t + multiple * delta, wall_.u(),
                     sample_.data());
    assign(wall_.vectors(), sample_.data(), difference(sample_.data(), wall_.u()));
    assign(wall_.vectors(), curvature_.data(),
           from(curvature_.data()).plus(weight / delta, sample_.data()));
  }
}

// Adds the derivative of f along the wall to the curvature, less the second derivative of g.
// Differences over half a cell each way never leave the side.
void DiffusionClosure::add_tangential_terms(int along, double t) {
  const double h = mesh_.layout.spacing[along];
  const bool varies = wall_.data.depends_on().position;
  const bool convects =
      equation_.convects() && (varies || equation_.flux[along].depends_on().position);
  const auto add = [&](double weight) {
    assign(wall_.vectors(), curvature_.data(),
           from(curvature_.data()).plus(weight, wall_.scratch()));
  };
  if (varies) {
    equation_.g_along(along).value(mesh_.execution, wall_.points(), t, wall_.u(), wall_.scratch());
    add(8 / (h * h));
  }
  for (const double sign : {-1.0, 1.0}) {
    Points shifted = wall_.points();
    shifted.origin[along] += sign * h / 2;
    if (varies || convects)
      wall_.data.value(mesh_.execution, shifted, t, wall_.u(), sample_.data());
    if (varies) {
      equation_.g_along(along).value(mesh_.execution, shifted, t, sample_.data(), wall_.scratch());
      add(-4 / (h * h));
    }
    if (convects) {
      equation_.flux[along].value(mesh_.execution, shifted, t, sample_.data(), wall_.scratch());
      add(sign / h);
    }
  }
}

void DiffusionClosure::update(double t, double dt) {
  if (!equation_.diffuses()) return;
  equation_.g_along(wall_.direction)
      .value(mesh_.execution, wall_.points(), t, wall_.u(), g_.data());
  assign(wall_.vectors(), constant_.data(), scaled(2, g_.data()));
  if (mesh_.reach() == 1) return;  // order 2 gains nothing from the curvature

  // On the wall, g_nn = u_t - source + div f - the rest of the Laplacian.
  if (equation_.source)
    equation_.source.value(mesh_.execution, wall_.points(), t, wall_.u(), wall_.scratch());
  assign(wall_.vectors(), curvature_.data(),
         equation_.source ? scaled(-1, wall_.scratch()) : Combination{});
  if (wall_.data.depends_on().time) add_time_derivative(t, dt);
  for (int along = 0; along < mesh_.layout.dimension; ++along) {
    if (along != wall_.direction) add_tangential_terms(along, t);
  }
}

void DiffusionClosure::complete(WallRule& rule, const double* g,
                                const ConvectionClosure& convection, bool set_cap) const {
  if (wall_.type == Boundary::Type::outflow) return;
  if (wall_.dirichlet()) rule.constant = constant_.data();
  if (mesh_.reach() == 1) return;
  correct_mirror(g, convection, set_cap);
  (wall_.dirichlet() ? rule.quadratic : rule.linear) = correction_.data();
}

}  // namespace etdweno::detail
