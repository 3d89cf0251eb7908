// The spectrum of the central difference Laplacian that both schemes approach where u is smooth.
#pragma once

namespace etdweno::detail {

// The largest eigenvalue of minus the 1D Laplacian of order 2 reach, for unit spacing.
double laplacian_radius(int reach);

}  // namespace etdweno::detail
