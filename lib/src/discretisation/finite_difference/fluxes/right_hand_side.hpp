// F(t, u) = laplacian g - div f + source, from the terms' fluxes and the walls.
#pragma once

#include <etdweno/options.hpp>
#include <optional>

#include "discretisation/finite_difference/fluxes/convection.hpp"
#include "discretisation/source.hpp"
#include "grid/mesh.hpp"

namespace etdweno::detail {

class RightHandSide {
 public:
  RightHandSide(Mesh& mesh, const Equation& equation, Walls& walls, const Probe& probe,
                const Options& options);

  // out = rest + gain F(t, y). `out` may be y, and the padding of y may be written. `weights` stand
  // in for those of the options.
  void evaluate(double t, double* y, double gain, const Combination& rest, double* out,
                std::optional<Weights> weights = {});
  // The same for the fluxes along one direction alone, with linear weights.
  void evaluate_linear_part_along(int direction, double t, double* y, double gain,
                                  const Combination& rest, double* out);

  // On the faces across d, as of the last evaluation that formed them.
  const double* last_fluxes(int d) const { return fluxes_.at(d).data(); }

  // Each is prepared for a step before it is evaluated.
  Convection convection;
  Source source;
  std::array<double, 3> inverse_g_scale{};  // the unit of g in the weights, by direction
  // Only differences of face fluxes keep the mass over a step of any length.
  bool always_form_fluxes = false;

  std::int64_t evaluations = 0;

 private:
  bool needs_face_fluxes() const;
  void evaluate_pointwise(double t, const double* y);
  const double* face_fluxes(int d, Weights weights, double t, double* y);

  Mesh& mesh_;
  const Equation& equation_;
  Walls& walls_;
  Weights weights_;
  std::vector<Array> g_;
  std::array<Array, 3> fluxes_;
};

// flux = (flux if `add`) - g_x, on the faces of one direction. g needs its ghosts. Where `smooth`
// is given, the flux falls to order 2 as it falls to zero.
void diffusion_fluxes(const Mesh& mesh, int direction, Weights weights, double inverse_scale,
                      const double* g, bool add, double* flux, const double* smooth = nullptr);

// out = rest + gain (source - div flux). Null fluxes and a null source are zero.
void apply_divergence(const Mesh& mesh, const std::array<const double*, 3>& fluxes,
                      const double* source, double gain, const Combination& rest, double* out);

// The same for the linear scheme with no convection, straight from g in one sweep.
void apply_laplacian(const Mesh& mesh, const double* g, const double* source, double gain,
                     const Combination& rest, double* out);

}  // namespace etdweno::detail
