// Products with a star matrix, each of whose rows is multiplied by a scale.
#pragma once

#include "grid/mesh.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

class StarProduct {
 public:
  StarProduct() = default;
  StarProduct(const StarProduct&) = delete;
  StarProduct& operator=(const StarProduct&) = delete;
  virtual ~StarProduct() = default;

  // After the star's entries have changed.
  virtual void refill(const double* scales) = 0;
  // y = factor * scales * A x. It writes to the padding of x, which must be finite.
  virtual void apply(double factor, double* x, double* y) = 0;
};

// From a KokkosSparse::CrsMatrix, or straight from the star.
std::unique_ptr<StarProduct> make_crs_star(const Mesh& mesh, StarGrid& grid);
std::unique_ptr<StarProduct> make_stencil_star(StarGrid& grid);

}  // namespace etdweno::detail
