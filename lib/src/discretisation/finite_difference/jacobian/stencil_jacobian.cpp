#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/jacobian/tiled_product.hpp"
#include "discretisation/finite_difference/jacobian/tuning.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "linear/phi/next_vector.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

CacheLevel cache_level_of(const VectorSpace& space, std::size_t entry_bytes) {
  const double bytes_per_thread = static_cast<double>(entry_bytes) * space.region.size *
                                  space.region.longest / space.execution.threads();
  if (bytes_per_thread > shared_cache_bytes) return CacheLevel::memory;
  return bytes_per_thread > own_cache_bytes && space.region.longest > shortest_prefetched_row
             ? CacheLevel::shared_cache
             : CacheLevel::own_cache;
}

// Reads g' x along a line.
template <class Real, class At>
struct ReadWeighted {
  const At& at;
  const Real* diffusivity;
  const Real* x;
  Index step;

  ETDWENO_INLINE auto operator()(int k) const {
    return at.load(diffusivity, k * step) * at.load(x, k * step);
  }
};

// One pass, and the Lanczos sums come along.
template <class Number, int r>
struct StencilProduct {
  using Real = Number;
  static constexpr int sums = lanczos_sum_count, maxima = 0;
  StencilTerms<Real> terms;
  const Real* x;
  Real* y;
  int dimension;
  Index steps[3];

  template <class At>
  ETDWENO_INLINE auto product(const At& at) const {
    const ReadWeighted<Real, At> along_row{at, terms.diffusivity[0], x, 1};
    auto sum = second_difference_along_row<r>(at, terms.weights[0], along_row);
    for (int d = 1; d < 3; ++d) {
      if (d >= dimension) break;
      const ReadWeighted<Real, At> read{at, terms.diffusivity[d], x, steps[d]};
      sum += second_difference<r>(terms.weights[d], read);
    }
    if (terms.diagonal != nullptr)
      sum += terms.diagonal_factor * at.load(terms.diagonal) * at.load(x);
    return sum;
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void put(const At& at, Value image) const {
    if (terms.cache_level != CacheLevel::memory) return at.store(y, image);
    at.prefetch(x);
    at.prefetch(terms.diffusivity[0]);
    at.stream(y, image);
  }
  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    put(at, product(at));
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto value = at.load(x);
    const auto weighted = at.load(terms.diffusivity[0]) * value;
    const auto image = product(at);
    put(at, image);
    at.add(totals[0], weighted * value);
    at.add(totals[1], weighted * image);
    at.add(totals[2], value * value);
  }
};

class StencilJacobian final : public JacobianMatrix, public FusedLanczos {
 public:
  StencilJacobian(Mesh& mesh, const Walls& walls)
      : JacobianMatrix(mesh, walls), tiled_(TiledProduct::make_if_suited(mesh, walls)) {}

  void refill(const JacobianEntries& entries) override {
    entries_ = entries;
    floats_are_stale_ = true;
    if (tiled()) tiled_->refill();
  }

  void apply(double factor, double* x, double* y) override {
    multiply<false, double>(double_terms(factor), {factor, x, y});
  }
  void advance(const LanczosStep<double>& step) override {
    multiply<true>(double_terms(step.factor), step);
  }

  double radius_for_floats() const override {
    return entries_.largest_diffusivity > 0 ? entries_.spectral_radius : 0;
  }
  // The floats hold each field over its largest value, so that any units fit.
  void advance_floats(const LanczosStep<float>& step) override {
    if (std::exchange(floats_are_stale_, false)) {
      convert(entries_.diffusivity[0], entries_.largest_diffusivity, float_diffusivity_);
      for (int d = 0; d < mesh_.layout.dimension; ++d) {
        if (!tiled() || mesh_.layout.split(d))
          mesh_.ghosts.fill(float_diffusivity_.data(), d, mesh_.reach());
      }
      if (entries_.diagonal != nullptr)
        convert(entries_.diagonal, entries_.spectral_radius, float_diagonal_);
    }
    const float* a = float_diffusivity_.data();
    multiply<true>(terms<float>({a, a, a}, step.factor * entries_.largest_diffusivity,
                                entries_.diagonal == nullptr ? nullptr : float_diagonal_.data(),
                                step.factor * entries_.spectral_radius),
                   step);
  }

 private:
  bool tiled() const { return tiled_ && entries_.diffusivity[0] == entries_.diffusivity[1]; }

  void convert(const double* field, double largest, Buffer<float>& floats) {
    if (!floats) floats = {space.execution, "etdweno::jacobian::floats", space.storage};
    assign_scaled(space, floats.data(), 1 / largest, field);
  }

  template <class Real>
  StencilTerms<Real> terms(const std::array<const Real*, 3>& diffusivity, double factor,
                           const Real* diagonal, double diagonal_factor) const {
    const Layout& layout = mesh_.layout;
    const int r = mesh_.reach();
    StencilTerms<Real> result{
        {}, {}, diagonal, static_cast<Real>(diagonal_factor), cache_level_of(space, sizeof(Real))};
    for (int d = 0; d < layout.dimension; ++d) {
      result.diffusivity[d] = diffusivity[d];
      const double scale = factor / square(layout.spacing[d]);
      for (int k = 0; k < r; ++k)
        result.weights[d][k] = static_cast<Real>(scale * weno::laplacian_weight(r, k + 1));
    }
    return result;
  }
  StencilTerms<double> double_terms(double factor) const {
    return terms(entries_.diffusivity, factor, entries_.diagonal, factor);
  }

  template <bool with_sums, class Real>
  void multiply(const StencilTerms<Real>& terms, const LanczosStep<Real>& step) {
    if (tiled()) {
      ++applications;
      return tiled_->run(terms, step);
    }
    form_vector(space, step);
    begin_product(step.vector);
    const Layout& layout = mesh_.layout;
    with_constant<1, 4>(mesh_.reach(), [&](auto reach) {
      const StencilProduct<Real, decltype(reach)::value> kernel{
          terms,
          step.vector,
          step.image,
          layout.dimension,
          {1, layout.stride[1], layout.stride[2]}};
      if constexpr (with_sums) {
        reduce_on_device(space.execution, "etdweno::jacobian::lanczos_product", space.region,
                         kernel, step.sums, LeaveNextTerms(step, space.cells));
      } else {
        for_each_cell(space.execution, "etdweno::jacobian::stencil_product", space.region, kernel);
      }
    });
  }

  std::unique_ptr<TiledProduct> tiled_;
  Buffer<float> float_diffusivity_, float_diagonal_;
  bool floats_are_stale_ = true;
};

}  // namespace

std::unique_ptr<JacobianMatrix> make_stencil_jacobian(Mesh& mesh, const Walls& walls) {
  return std::make_unique<StencilJacobian>(mesh, walls);
}

}  // namespace etdweno::detail
