// The spectrum of the central difference Laplacian that both schemes approach where u is smooth.
#include "discretisation/rates.hpp"
#include "discretisation/weno/diffusion.hpp"

namespace etdweno::detail {

double laplacian_radius(int reach) {
  double radius = 0;
  for (int k = 1; k <= reach; k += 2) radius += 4 * weno::laplacian_weight(reach, k);
  return radius;
}

}  // namespace etdweno::detail
