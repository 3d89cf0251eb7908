// The stencil product on a host, for one g in 2D and 3D. Each thread forms g' x once per cell, in a
// ring of planes that stays in its cache, and applies the stencil to that. Forming the next Lanczos
// vector on the way in makes a whole Lanczos step one sweep, with no barrier and no ghost fill.
#pragma once

#include <memory>

#include "discretisation/finite_difference/boundary/walls.hpp"
#include "discretisation/finite_difference/jacobian/stencil_product.hpp"
#include "grid/mesh.hpp"
#include "grid/tiles.hpp"
#include "linear/phi/lanczos_step.hpp"

namespace etdweno::detail {

class TiledProduct {
 public:
  // Null on a device and in 1D.
  static std::unique_ptr<TiledProduct> make_if_suited(Mesh& mesh, const Walls& walls);
  TiledProduct(Mesh& mesh, const Walls& walls);

  // After the active cells may have changed.
  void refill();
  // The sums may be null.
  template <class Real>
  void run(const StencilTerms<Real>& terms, LanczosStep<Real> step);

 private:
  Mesh& mesh_;
  std::array<WallRules, 3> rules_;
  Tiles tiles_;
  std::int64_t activation_ = -1;
  Index ring_size_;
  Array rings_;
};

}  // namespace etdweno::detail
