#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"

namespace etdweno::detail {

RightHandSide::RightHandSide(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
                             const Options& options)
    : convection(mesh, equation, walls, probe, options),
      source(mesh, equation.source),
      mesh_(mesh),
      equation_(equation),
      walls_(walls),
      weights_(options.weights) {
  while (g_.size() < equation.g.size()) g_.push_back(mesh.make_array("etdweno::space::g"));
  for (int d = 0; d < mesh.layout.dimension; ++d)
    fluxes_[d] = mesh.make_array("etdweno::space::flux");
}

// False if the linear scheme can go straight from g to its Laplacian. The first evaluation always
// forms face fluxes, because the faces of still cells keep them.
bool RightHandSide::needs_face_fluxes() const {
  const bool linear = weights_ == Weights::linear || mesh_.reach() == 1;
  return evaluations == 1 || always_form_fluxes || !linear || equation_.convects() ||
         g_.size() != 1 || walls_.any([&](const Wall& wall) {
           return !wall.plain && !mesh_.ghosts.quiet(wall.direction);
         });
}

void RightHandSide::evaluate_pointwise(double t, const double* y) {
  const Points cells = mesh_.layout.centres(mesh_.active().region());
  walls_.update(t, y);
  for (std::size_t n = 0; n < g_.size(); ++n)
    equation_.g[n].value(mesh_.execution, cells, t, y, g_[n].data());
}

const double* RightHandSide::face_fluxes(int d, Weights weights, double t, double* y) {
  double* flux = fluxes_[d].data();
  if (equation_.convects()) convection.fluxes(d, weights, t, y, flux);
  if (equation_.diffuses()) {
    double* g = g_[g_.size() == 1 ? 0 : d].data();
    walls_.fill_g_ghosts(d, g);
    diffusion_fluxes(mesh_, d, weights, inverse_g_scale[d], g, equation_.convects(), flux,
                     convection.smoothness());
    if (equation_.convects() && weights == Weights::weno)
      walls_.fit_outflow_layers(d, t, y, g, flux);
  }
  walls_.finish(d, flux);
  return flux;
}

void RightHandSide::evaluate(double t, double* y, double gain, const Combination& rest, double* out,
                             std::optional<Weights> weights) {
  ++evaluations;
  evaluate_pointwise(t, y);
  source.evaluate(t, y);
  if (!needs_face_fluxes()) {
    for (int d = 0; d < mesh_.layout.dimension; ++d) walls_.fill_g_ghosts(d, g_[0].data());
    return apply_laplacian(mesh_, g_[0].data(), source.values(), gain, rest, out);
  }
  std::array<const double*, 3> fluxes{};
  for (int d = 0; d < mesh_.layout.dimension; ++d)
    fluxes[d] = face_fluxes(d, weights.value_or(weights_), t, y);
  apply_divergence(mesh_, fluxes, source.values(), gain, rest, out);
}

void RightHandSide::evaluate_linear_part_along(int direction, double t, double* y, double gain,
                                               const Combination& rest, double* out) {
  evaluate_pointwise(t, y);
  std::array<const double*, 3> fluxes{};
  fluxes.at(direction) = face_fluxes(direction, Weights::linear, t, y);
  apply_divergence(mesh_, fluxes, nullptr, gain, rest, out);
}

}  // namespace etdweno::detail
