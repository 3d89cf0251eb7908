// The kernels that turn g into face fluxes, and face fluxes into a stage.
#pragma once

#include <etdweno/options.hpp>

#include "grid/mesh.hpp"

namespace etdweno::detail {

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
