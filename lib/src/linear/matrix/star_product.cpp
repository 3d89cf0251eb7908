#include "linear/matrix/star_product.hpp"

#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <int dimension>
struct MultiplyStar {
  Star star;
  const double* scales;
  double factor;
  const double* x;
  double* y;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(x);
    auto sum = at.load(star.mass) * own;
    for (int d = 0; d < dimension; ++d) {
      const Index step = star.step[d];
      sum += (at.load(star.up[d], step) * own - at.load(star.down[d], step) * at.load(x, step)) -
             (at.load(star.up[d]) * at.load(x, -step) - at.load(star.down[d]) * own);
    }
    at.store(y, factor * at.load(scales) * sum);
  }
};

class StencilStar final : public StarProduct {
 public:
  explicit StencilStar(StarGrid& grid) : grid_(grid) {}

  void refill(const double* scales) override { scales_ = scales; }
  void apply(double factor, double* x, double* y) override {
    grid_.fill_halos(x);
    with_constant<1, 3>(grid_.layout.dimension, [&](auto dimension) {
      for_each_cell(grid_.execution, "etdweno::jacobian::star_product", grid_.cells(),
                    MultiplyStar<decltype(dimension)::value>{grid_.star, scales_, factor, x, y});
    });
  }

 private:
  StarGrid& grid_;
  const double* scales_ = nullptr;
};

}  // namespace

std::unique_ptr<StarProduct> make_stencil_star(StarGrid& grid) {
  return std::make_unique<StencilStar>(grid);
}

}  // namespace etdweno::detail
