// The kernels that turn g into face fluxes, and face fluxes into a stage.
#include "discretisation/weno/diffusion.hpp"

#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"
#include "portable/combination_at.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

template <int r, bool nonlinear>
struct DiffusionFlux {
  const double* g;
  Index step;
  double inverse_spacing, inverse_scale_squared;
  bool add;
  double* flux;
  const double* smooth;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value values[2 * r];
    for (int k = 0; k < 2 * r; ++k) values[k] = at.load(g, (k - r) * step);
    const weno::FaceDifferences<r, Value> differences(values);
    Value gradient;
    if constexpr (nonlinear) {
      gradient = weno::diffusion_flux(differences, inverse_scale_squared);
      if (smooth != nullptr) {
        gradient += (smaller(at.load(smooth, -step), at.load(smooth)) - 1) *
                    (gradient - differences.odd[0]);
      }
    } else {
      gradient = weno::linear_diffusion_flux(differences);
    }
    at.store(flux, (add ? at.load(flux) : Value{}) - inverse_spacing * gradient);
  }
};

// out = rest + gain (source + what a kernel adds)
struct StageUpdate {
  const double* source;
  double gain;
  Combination rest;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto from_source(const At& at) const {
    return source == nullptr ? Value{} : gain * at.load(source);
  }
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void finish(const At& at, Value rate) const {
    at.store(out, value_at(at, rest, rate));
  }
};

struct Divergence {
  const double* fluxes[3];
  Index steps[3];
  double factors[3];
  StageUpdate update;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    auto rate = update.from_source(at);
    for (int d = 0; d < 3; ++d) {
      if (fluxes[d] != nullptr)
        rate += factors[d] * (at.load(fluxes[d]) - at.load(fluxes[d], steps[d]));
    }
    update.finish(at, rate);
  }
};

template <int r, int dimension>
struct Laplacian {
  const double* g;
  Index steps[3];
  double coefficients[3][r];
  StageUpdate update;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    auto rate = update.from_source(at);
    const auto twice = 2 * at.load(g);
    for (int d = 0; d < dimension; ++d) {
      for (int k = 1; k <= r; ++k) {
        const Index shift = d == 0 ? k : k * steps[d];
        rate += coefficients[d][k - 1] * (at.load(g, shift) + at.load(g, -shift) - twice);
      }
    }
    update.finish(at, rate);
  }
};

}  // namespace

void diffusion_fluxes(const Mesh& mesh, int direction, Weights weights, double inverse_scale,
                      const double* g, bool add, double* flux, const double* smooth) {
  const auto launch = [&](auto kernel) {
    kernel = {g,
              mesh.layout.stride[direction],
              1 / mesh.layout.spacing[direction],
              inverse_scale * inverse_scale,
              add,
              flux,
              smooth};
    for_each_cell(mesh.execution, "etdweno::space::diffusion_flux", mesh.faces(direction), kernel);
  };
  if (weights == Weights::weno && mesh.reach() > 1) {
    with_constant<2, 4>(mesh.reach(),
                        [&](auto r) { launch(DiffusionFlux<decltype(r)::value, true>{}); });
  } else {
    with_constant<1, 4>(mesh.reach(),
                        [&](auto r) { launch(DiffusionFlux<decltype(r)::value, false>{}); });
  }
}

void apply_divergence(const Mesh& mesh, const std::array<const double*, 3>& fluxes,
                      const double* source, double gain, const Combination& rest, double* out) {
  Divergence kernel{{}, {}, {}, {source, gain, rest, out}};
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    kernel.fluxes[d] = fluxes[d];
    kernel.steps[d] = mesh.layout.stride[d];
    kernel.factors[d] = gain / mesh.layout.spacing[d];
  }
  for_each_cell(mesh.execution, "etdweno::space::divergence", mesh.active().region(), kernel);
}

void apply_laplacian(const Mesh& mesh, const double* g, const double* source, double gain,
                     const Combination& rest, double* out) {
  const Layout& layout = mesh.layout;
  with_constant<1, 4>(mesh.reach(), [&](auto reach) {
    with_constant<1, 3>(layout.dimension, [&](auto dimension) {
      constexpr int r = decltype(reach)::value;
      Laplacian<r, decltype(dimension)::value> kernel{g, {}, {}, {source, gain, rest, out}};
      for (int d = 0; d < layout.dimension; ++d) {
        kernel.steps[d] = layout.stride[d];
        for (int k = 1; k <= r; ++k)
          kernel.coefficients[d][k - 1] =
              gain * weno::laplacian_weight(r, k) / square(layout.spacing[d]);
      }
      for_each_cell(mesh.execution, "etdweno::space::laplacian", mesh.active().region(), kernel);
    });
  });
}

}  // namespace etdweno::detail
