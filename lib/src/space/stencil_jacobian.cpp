#include "portable/reductions.hpp"
#include "space/jacobian.hpp"
#include "weno/diffusion.hpp"

namespace etdweno::detail {
namespace {

// One pass: the weights are multiplied in as the stencil is read, and the Lanczos sums come along.
template <class Number, int r>
struct StencilProduct {
  using Real = Number;
  static constexpr int sums = lanczos_sum_count, maxima = 0;
  const Real* x;
  Real* y;
  const Real* diffusivity[3];  // null for an absent direction
  Index steps[3];
  Real coefficients[3][r];
  const Real* diagonal;
  Real factor;

  template <class At>
  ETDWENO_INLINE auto product(const At& at) const {
    using Value = typename At::Value;
    const Value centre = at.load(x);
    Value sum = diagonal == nullptr ? Value{} : factor * at.load(diagonal) * centre;
    for (int d = 0; d < 3; ++d) {
      const Real* a = diffusivity[d];
      if (a == nullptr) break;
      // As differences, so that rounding the coefficients cannot shift the spectrum.
      const Value twice = 2 * at.load(a) * centre;
      for (int k = 1; k <= r; ++k) {
        const Index shift = d == 0 ? k : k * steps[d];
        sum += coefficients[d][k - 1] * (at.load(a, shift) * at.load(x, shift) +
                                         (at.load(a, -shift) * at.load(x, -shift) - twice));
      }
    }
    return sum;
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(y, product(at));
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    const auto value = at.load(x);
    const auto weighted = at.load(diffusivity[0]) * value;
    const auto image = product(at);
    at.store(y, image);
    at.add(totals[0], weighted * value);
    at.add(totals[1], weighted * image);
    at.add(totals[2], value * value);
  }
};

struct ToFloats {
  const double* in;
  double factor;
  float* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, factor * at.load(in));
  }
};

class StencilJacobian final : public JacobianMatrix {
 public:
  using JacobianMatrix::JacobianMatrix;

  void refill(const JacobianEntries& entries) override {
    entries_ = entries;
    floats_are_stale_ = true;
  }

  void apply(double factor, double* x, double* y) override {
    multiply(factor, entries_.diffusivity, entries_.diagonal, x, y, [&](const auto& kernel) {
      for_each_cell(space.execution, "etdweno::space::stencil_product", space.region, kernel);
    });
  }

  void apply_with_sums(double factor, double* x, double* y, double* device_sums) override {
    multiply(factor, entries_.diffusivity, entries_.diagonal, x, y, WithSums{space, device_sums});
  }

  double radius_for_floats() const override {
    const bool possible = entries_.diagonal == nullptr && entries_.largest_diffusivity > 0;
    return possible ? entries_.spectral_radius : 0;
  }

  void apply_to_floats(double factor, float* x, float* y, double* device_sums) override {
    if (floats_are_stale_) convert_to_floats();
    const float* a = floats_.data();
    multiply<float>(factor * entries_.largest_diffusivity, {a, a, a}, nullptr, x, y,
                    WithSums{space, device_sums});
  }

 private:
  struct WithSums {
    const VectorSpace& space;
    double* device_sums;

    template <class Kernel>
    void operator()(const Kernel& kernel) const {
      reduce_on_device(space.execution, "etdweno::space::lanczos_product", space.region, kernel,
                       device_sums);
    }
  };

  // Divided by the largest, so that any units fit a float.
  void convert_to_floats() {
    if (!floats_) floats_ = {space.execution, "etdweno::space::float_diffusivity", space.storage};
    for_each_cell(
        space.execution, "etdweno::space::to_floats", space.region,
        ToFloats{entries_.diffusivity[0], 1 / entries_.largest_diffusivity, floats_.data()});
    for (int d = 0; d < mesh_.layout.dimension; ++d)
      mesh_.ghosts.fill(floats_.data(), d, mesh_.reach());
    floats_are_stale_ = false;
  }

  template <class Real, class Launch>
  void multiply(double factor, const std::array<const Real*, 3>& diffusivity, const Real* diagonal,
                Real* x, Real* y, const Launch& launch) {
    begin_product(x);
    const Layout& layout = mesh_.layout;
    with_constant<1, 4>(mesh_.reach(), [&](auto reach) {
      constexpr int r = decltype(reach)::value;
      StencilProduct<Real, r> kernel{
          x, y, {}, {}, {}, diagonal, static_cast<Real>(diagonal == nullptr ? 0 : factor)};
      for (int d = 0; d < layout.dimension; ++d) {
        kernel.diffusivity[d] = diffusivity[d];
        kernel.steps[d] = layout.stride[d];
        for (int k = 1; k <= r; ++k) {
          kernel.coefficients[d][k - 1] =
              static_cast<Real>(factor * weno::laplacian_weight(r, k) / square(layout.spacing[d]));
        }
      }
      launch(kernel);
    });
  }

  Buffer<float> floats_;
  bool floats_are_stale_ = true;
};

}  // namespace

std::unique_ptr<JacobianMatrix> make_stencil_jacobian(Mesh& mesh, const Walls& walls) {
  return std::make_unique<StencilJacobian>(mesh, walls);
}

}  // namespace etdweno::detail
