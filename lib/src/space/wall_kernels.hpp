// The kernels of Walls. Each runs over the grid lines that end on one wall.
#pragma once

#include "space/wall.hpp"

namespace etdweno::detail {

// wall.u from the cells next to it, to second order.
void extrapolate_to_wall(const Mesh& mesh, const Wall& wall, const double* y, const Bounds& bounds);

// Ghost cells for convection: extrapolated where u is smooth, and constant next to a jump, where
// the monotone flux then picks the entropy solution. extend_u judges that for both.
void extend_u(const Mesh& mesh, const Wall& wall, double* y, double inverse_jump);
void extend_f(const Mesh& mesh, const Wall& wall, double* f);

// wall.correction: the curvature (Dirichlet) or the gradient (flux) that mirroring g leaves out.
void correct_mirror(const Mesh& mesh, const Wall& wall, const double* g, bool set_cap);

void impose_fluxes(const Mesh& mesh, int direction, const std::array<const Wall*, 2>& walls,
                   double* flux, double* inflow);

// diagonal += factor * the negative part of wall.scratch, in the cells next to the wall.
void add_wall_decay(const Mesh& mesh, const Wall& wall, double factor, double* diagonal);

}  // namespace etdweno::detail
