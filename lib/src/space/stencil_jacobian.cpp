#include "portable/reductions.hpp"
#include "space/jacobian.hpp"
#include "weno/diffusion.hpp"

namespace etdweno::detail {
namespace {

// w[r + k] = read(k), for the cells k = -r .. r along the row.
template <int r, class At, class Read>
ETDWENO_INLINE void read_along_row(const At& /*at*/, const Read& read, typename At::Value* w) {
  for (int k = -r; k <= r; ++k) w[r + k] = read(k);
}

#if ETDWENO_HOST_BACKEND && defined(__AVX512F__)
// At this width every shifted load would cross a cache line, so aligned vectors are shifted
// instead.
template <int r, class Real, class Read>
ETDWENO_INLINE void read_along_row(const Lanes<Real>& /*at*/, const Read& read,
                                   typename Lanes<Real>::Value* w) {
  using Value = typename Lanes<Real>::Value;
  constexpr int width = Lanes<Real>::width;
  w[r] = read(0);
  const auto behind = reinterpret_cast<__m512i>(read(-width));
  const auto centre = reinterpret_cast<__m512i>(w[r]);
  const auto ahead = reinterpret_cast<__m512i>(read(width));
  for (int k = 1; k <= r; ++k) {
    with_constant<1, r>(k, [&](auto cells) {
      constexpr int words = decltype(cells)::value * 16 / width;
      w[r + k] = reinterpret_cast<Value>(_mm512_maskz_alignr_epi32(0xffff, ahead, centre, words));
      w[r - k] =
          reinterpret_cast<Value>(_mm512_maskz_alignr_epi32(0xffff, centre, behind, 16 - words));
    });
  }
}
#endif

// Reads g' x. For floats the Lanczos step has already formed it.
template <class Real, class At>
struct ReadWeighted {
  const At& at;
  const Real* diffusivity;
  const Real* x;

  ETDWENO_INLINE auto operator()(Index shift) const {
    auto value = at.load(diffusivity, shift);
    if constexpr (std::is_same_v<Real, double>) value *= at.load(x, shift);
    return value;
  }
};

// One pass, and the Lanczos sums come along.
template <class Number, int r>
struct StencilProduct {
  using Real = Number;
  static constexpr int sums = lanczos_sum_count, maxima = 0;
  static constexpr bool general = std::is_same_v<Real, double>;  // floats: one g, and no diagonal
  const Real* x;
  Real* y;
  const Real* diffusivity[3];
  int dimension;
  Index steps[3];
  Real coefficients[3][r];
  const Real* diagonal;
  Real factor;
  Index leading = 0;  // to the part of the stencil that has not been read before

  template <class At>
  ETDWENO_INLINE auto product(const At& at, typename At::Value& weighted) const {
    using Value = typename At::Value;
    at.prefetch(y);
    if constexpr (general) {
      at.prefetch(x + leading);
      at.prefetch(diffusivity[0] + leading);
    }
    Value w[2 * r + 1];
    read_along_row<r>(at, ReadWeighted<Real, At>{at, diffusivity[0], x}, w);
    weighted = w[r];
    // As differences, so that rounding the coefficients cannot shift the spectrum.
    Value sum = coefficients[0][0] * (w[r + 1] + w[r - 1] - 2 * w[r]);
    for (int k = 2; k <= r; ++k) sum += coefficients[0][k - 1] * (w[r + k] + w[r - k] - 2 * w[r]);
    for (int d = 1; d < 3; ++d) {
      if (d >= dimension) break;
      const ReadWeighted<Real, At> read{at, diffusivity[general ? d : 0], x};
      const Value twice = 2 * read(0);
      for (int k = 1; k <= r; ++k)
        sum += coefficients[d][k - 1] * (read(k * steps[d]) + (read(-k * steps[d]) - twice));
    }
    if constexpr (general) {
      if (diagonal != nullptr) sum += factor * at.load(diagonal) * at.load(x);
    }
    return sum;
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    typename At::Value weighted;
    at.store(y, product(at, weighted));
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    typename At::Value weighted;
    const auto value = at.load(x);
    const auto image = product(at, weighted);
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

struct WeighFloats {
  using Real = float;
  Weighting<float> weighting;
  const float* x;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(weighting.weighted, at.load(weighting.weights) * at.load(x));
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
    begin_product(x);
    multiply(factor, entries_.diffusivity, entries_.diagonal, x, y, [&](const auto& kernel) {
      for_each_cell(space.execution, "etdweno::space::stencil_product", space.region, kernel);
    });
  }

  void apply_with_sums(double factor, double* x, double* y, double* device_sums) override {
    begin_product(x);
    multiply(factor, entries_.diffusivity, entries_.diagonal, x, y, WithSums{space, device_sums});
  }

  double radius_for_floats() const override {
    const bool possible = entries_.diagonal == nullptr && entries_.largest_diffusivity > 0;
    return possible ? entries_.spectral_radius : 0;
  }

  Weighting<float> weigh_floats(const float* x) override {
    if (!floats_) {
      floats_ = {space.execution, "etdweno::space::float_diffusivity", space.storage};
      weighted_ = {space.execution, "etdweno::space::float_weighted", space.storage};
    }
    // Divided by the largest, so that any units fit a float.
    if (std::exchange(floats_are_stale_, false)) {
      for_each_cell(
          space.execution, "etdweno::space::to_floats", space.region,
          ToFloats{entries_.diffusivity[0], 1 / entries_.largest_diffusivity, floats_.data()});
    }
    const Weighting<float> weighting{floats_.data(), weighted_.data()};
    for_each_cell(space.execution, "etdweno::space::weigh_floats", space.region,
                  WeighFloats{weighting, x});
    return weighting;
  }

  void apply_to_floats(double factor, float* x, float* y, double* device_sums) override {
    begin_product(weighted_.data());
    multiply<float>(factor * entries_.largest_diffusivity, {weighted_.data()}, nullptr, x, y,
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

  template <class Real, class Launch>
  void multiply(double factor, const std::array<const Real*, 3>& diffusivity, const Real* diagonal,
                Real* x, Real* y, const Launch& launch) {
    const Layout& layout = mesh_.layout;
    with_constant<1, 4>(mesh_.reach(), [&](auto reach) {
      constexpr int r = decltype(reach)::value;
      StencilProduct<Real, r> kernel{
          x,  y,  {},       layout.dimension,
          {}, {}, diagonal, static_cast<Real>(diagonal == nullptr ? 0 : factor)};
      for (int d = 0; d < layout.dimension; ++d) {
        kernel.diffusivity[d] = diffusivity[d];
        kernel.steps[d] = layout.stride[d];
        kernel.leading = r * layout.stride[d];
        for (int k = 1; k <= r; ++k) {
          kernel.coefficients[d][k - 1] =
              static_cast<Real>(factor * weno::laplacian_weight(r, k) / square(layout.spacing[d]));
        }
      }
      launch(kernel);
    });
  }

  Buffer<float> floats_, weighted_;
  bool floats_are_stale_ = true;
};

}  // namespace

std::unique_ptr<JacobianMatrix> make_stencil_jacobian(Mesh& mesh, const Walls& walls) {
  return std::make_unique<StencilJacobian>(mesh, walls);
}

}  // namespace etdweno::detail
