// The stencil kernels of a medium. Fluxes are per face, not per area, and zero on a closed face.
#include "discretisation/finite_volume/assembly/gradient_stencil.hpp"
#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "portable/combination_at.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct FillConductances {
  Profile factors[3];
  const double* volume;
  Index step;
  double* conductance;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto size = at.load(factors[0]) * at.load(factors[1]) * at.load(factors[2]);
    at.store(conductance, smaller(at.load(volume), at.load(volume, -step)) > 0 ? size : Value{});
  }
};

struct CloseFaces {
  const double* conductance;
  double* mobility;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(mobility, at.load(conductance) > 0 ? at.load(mobility) : Value{});
  }
};

template <int reach>
struct FindHighOrderLimit {
  const double* diffusivity;
  Index step;
  double* high_order_limit;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value a[2 * reach];
    ETDWENO_UNROLL
    for (int k = 0; k < 2 * reach; ++k) a[k] = at.load(diffusivity, (k - reach) * step);
    Value least = a[0];
    Value variation{};
    Value bend{};
    ETDWENO_UNROLL
    for (int k = 1; k < 2 * reach; ++k) {
      least = smaller(a[k], least);
      variation += magnitude(a[k] - a[k - 1]);
      if (k >= 4) bend += magnitude((a[k] + a[k - 4]) - 4 * (a[k - 1] + a[k - 3]) + 6 * a[k - 2]);
    }
    const Value ratio = bend / (smaller(variation, least) + faint_fraction * least);
    const Value smooth = smaller(2 - ratio / smooth_bend, splat<Value>(1));
    at.store(high_order_limit, least > 0 ? least * larger(smooth, Value{}) : Value{});
  }
};

// Since 2 div(a grad p) = laplacian(a p) + a laplacian p - p laplacian a, the Laplacian's weights
// give the same order here, as a flow between each two cells by their mean diffusivity.
template <int reach, bool uniform, bool all_alike = false>
struct Conduct {
  const double* conductance;
  double even_conductance;  // if positive, it stands for the array
  Conduction in;
  Index step;
  double* flux;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto p = [&](int k) { return at.load(in.potential, (k - reach) * step); };
    if (all_alike && reach > 1) {
      // Every face is open, with one conductance and one mobility.
      const Value fall = p(reach - 1) - p(reach);
      const Value most = most_correction(at, fall);
      const Value correction = central_differences(at) - fall;
      return at.store(
          flux, even_conductance * in.uniform * (fall + larger(-most, smaller(most, correction))));
    }
    const Value size = even_conductance > 0 ? splat<Value>(even_conductance) : at.load(conductance);
    const Value mobility =
        uniform ? (size > 0 ? splat<Value>(in.uniform) : Value{}) : at.load(in.mobility);
    const Value fall = p(reach - 1) - p(reach);
    Value flow = mobility == 0 ? Value{} : mobility * fall;
    if constexpr (reach > 1) {
      const Value most =
          smaller(at.load(in.high_order_limit), mobility) * most_correction(at, fall);
      if (in_any_lane(most > 0))
        flow += most > 0 ? larger(-most, smaller(most, high_order(at) - flow)) : Value{};
    }
    at.store(flux, size * flow);
  }

  // Flux limiting: the correction of high order is clipped to a fraction of the falls nearby, so
  // that the two-point fluxes outweigh it at a maximum or a minimum, which then cannot grow.
  template <class At, class Value>
  ETDWENO_INLINE Value most_correction(const At& at, Value fall) const {
    const auto p = [&](int k) { return at.load(in.potential, k * step); };
    return (magnitude(fall) + smaller(magnitude(p(-2) - p(-1)), magnitude(p(0) - p(1)))) / 2;
  }

  // With a uniform diffusivity the double sum of `high_order` telescopes, to one central difference
  // for each distance from the face.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto central_differences(const At& at) const {
    Value sum{};
    double weight = 0;
    ETDWENO_UNROLL
    for (int k = reach; k >= 1; --k) {
      weight += weno::laplacian_weight(reach, k);
      const Value term =
          weight * (at.load(in.potential, -k * step) - at.load(in.potential, (k - 1) * step));
      sum = k == reach ? term : sum + term;
    }
    return sum;
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto high_order(const At& at) const {
    if constexpr (uniform) {
      return in.uniform * central_differences(at);
    } else {
      Value p[2 * reach];
      Value a[2 * reach];
      ETDWENO_UNROLL
      for (int k = 0; k < 2 * reach; ++k) {
        p[k] = at.load(in.potential, (k - reach) * step);
        a[k] = at.load(in.diffusivity, (k - reach) * step);
      }
      Value high{};
      ETDWENO_UNROLL
      for (int k = 1; k <= reach; ++k) {
        Value across{};
        ETDWENO_UNROLL
        for (int i = reach - k; i < reach; ++i) across += (a[i] + a[i + k]) * (p[i] - p[i + k]);
        high += weno::laplacian_weight(reach, k) / 2 * across;
      }
      return high;
    }
  }
};

struct FindGradient {
  GradientStencil stencil;
  const double* values;
  double* gradient;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(gradient, stencil.of(at, values));
  }
};

struct AddOverArea {
  Profile area[3];
  const double *conductance, *per_area, *rest;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto size = at.load(area[0]) * at.load(area[1]) * at.load(area[2]);
    at.store(out, load_or_zero(at, rest) +
                      (at.load(conductance) > 0 ? size * at.load(per_area) : Value{}));
  }
};

struct DivideByArea {
  Profile area[3];
  double* flux;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto size = at.load(area[0]) * at.load(area[1]) * at.load(area[2]);
    at.store(flux, size > 0 ? at.load(flux) / size : Value{});
  }
};

template <int dimension>
struct ApplyBalance {
  const double *inverse_volume, *fluxes[3], *source;
  Index steps[3];
  double even_inverse_volume, gain;
  Combination rest;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value scale =
        even_inverse_volume > 0 ? splat<Value>(even_inverse_volume) : at.load(inverse_volume);
    Value entering{};
    for (int d = 0; d < dimension; ++d)
      entering += at.load(fluxes[d]) - at.load(fluxes[d], steps[d]);
    at.store(out, value_at(at, rest, gain * (scale * entering + load_or_zero(at, source))));
  }
};

struct FillConductionSlopes {
  const double* conductance;
  Conduction in;
  FluxSlope by;
  Index step, cell;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value mobility = at.load(in.mobility);
    Value slope =
        by.potential_slope == nullptr ? mobility : mobility * at.load(by.potential_slope, cell);
    if (by.perturbed_mobility != nullptr) {
      const Value away = at.load(in.potential, cell) - at.load(in.potential, -step - cell);
      slope += away * (at.load(by.perturbed_mobility) - mobility) /
               (at.load(by.perturbed_u, cell) - at.load(by.u, cell));
    }
    // The solves need a flux that rises with the u that it leaves.
    slope *= at.load(conductance);
    at.store(out, slope <= DBL_MAX ? larger(slope, Value{}) : Value{});
  }
};

struct AddOnFaces {
  double factor;
  const double* slope;
  Profile scale;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value product = factor * at.load(slope);
    if (scale.values != nullptr) product *= at.load(scale);
    at.store(out, at.load(out) + (magnitude(product) <= DBL_MAX ? product : Value{}));
  }
};

struct AddConduction {
  const double *conductance, *mobility;
  Index step;
  double* sum;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(sum, at.load(sum) + at.load(conductance) * at.load(mobility) +
                      at.load(conductance, step) * at.load(mobility, step));
  }
};

template <class Kernel>
void over_faces(const Metrics& metrics, int d, const char* label, const Kernel& kernel) {
  for_each_cell(metrics.mesh.execution, label, metrics.mesh.faces(d), kernel);
}

Index step_along(const Metrics& metrics, int d) { return metrics.mesh.layout.stride[d]; }

}  // namespace

void fill_conductances(const Metrics& metrics, int d, const Profile& per_section) {
  const Metrics::Faces& faces = metrics.along[d];
  over_faces(metrics, d, "etdweno::medium::conductances",
             FillConductances{{faces.area[0], faces.area[1], per_section},
                              metrics.volume.data(),
                              step_along(metrics, d),
                              faces.conductance.data()});
}

void close_faces(const Metrics& metrics, int d, double* mobility) {
  over_faces(metrics, d, "etdweno::medium::close_faces",
             CloseFaces{metrics.along[d].conductance.data(), mobility});
}

void find_high_order_limit(const Metrics& metrics, int d, const double* diffusivity,
                           double* high_order_limit) {
  with_constant<3, 4>(std::max(metrics.mesh.reach(), 3), [&](auto reach) {
    over_faces(metrics, d, "etdweno::medium::high_order_limit",
               FindHighOrderLimit<decltype(reach)::value>{diffusivity, step_along(metrics, d),
                                                          high_order_limit});
  });
}

void conduct(const Metrics& metrics, int d, const Conduction& conduction, double* flux) {
  with_constant<
      1, 4>(conduction.high_order_limit == nullptr ? 1 : metrics.mesh.reach(), [&](auto reach) {
    constexpr int cells = decltype(reach)::value;
    const double* conductance = metrics.along[d].conductance.data();
    const double even = metrics.along[d].even_conductance;
    const auto run = [&](const auto& kernel) {
      over_faces(metrics, d, "etdweno::medium::conduct", kernel);
    };
    // The array of conductances also marks the closed faces. One number may replace it if there
    // are none, or if the mobility is an array, which is zero on them too.
    const Layout& layout = metrics.mesh.layout;
    const bool all_open = layout.periodic[d] && metrics.cell_count == layout.total_cells();
    if (conduction.uniform > 0 && all_open && even > 0)
      return run(
          Conduct<cells, true, true>{conductance, even, conduction, step_along(metrics, d), flux});
    if (conduction.uniform > 0)
      return run(Conduct<cells, true>{conductance, 0, conduction, step_along(metrics, d), flux});
    run(Conduct<cells, false>{conductance, even, conduction, step_along(metrics, d), flux});
  });
}

void find_gradient(const Metrics& metrics, int d, const double* values, double* gradient) {
  metrics.on_cells("etdweno::medium::gradient",
                   FindGradient{GradientStencil::along(metrics, d), values, gradient});
}

void add_over_area(const Metrics& metrics, int d, const double* per_area, const double* rest,
                   double* out) {
  const Metrics::Faces& faces = metrics.along[d];
  over_faces(metrics, d, "etdweno::medium::add_over_area",
             AddOverArea{{faces.area[0], faces.area[1], faces.area[2]},
                         faces.conductance.data(),
                         per_area,
                         rest,
                         out});
}

void divide_by_area(const Metrics& metrics, int d, double* flux) {
  const Metrics::Faces& faces = metrics.along[d];
  over_faces(metrics, d, "etdweno::medium::divide_by_area",
             DivideByArea{{faces.area[0], faces.area[1], faces.area[2]}, flux});
}

void apply_balance(const Metrics& metrics, const std::array<const double*, 3>& fluxes,
                   const double* source, double gain, const Combination& rest, double* out) {
  const Layout& layout = metrics.mesh.layout;
  with_constant<1, 3>(layout.dimension, [&](auto dimension) {
    metrics.on_cells("etdweno::medium::balance",
                     ApplyBalance<decltype(dimension)::value>{
                         metrics.inverse_volume.data(),
                         {fluxes[0], fluxes[1], fluxes[2]},
                         source,
                         {1, layout.stride[1], layout.stride[2]},
                         metrics.even_volume > 0 ? 1 / metrics.even_volume : 0,
                         gain,
                         rest,
                         out});
  });
}

void fill_conduction_slopes(const Metrics& metrics, int d, int side, const Conduction& conduction,
                            const FluxSlope& slope, double* out) {
  const Index step = step_along(metrics, d);
  over_faces(metrics, d, "etdweno::medium::conduction_slopes",
             FillConductionSlopes{metrics.along[d].conductance.data(), conduction, slope, step,
                                  side == 0 ? -step : 0, out});
}

void add_on_faces(const Metrics& metrics, int d, double factor, const double* slope,
                  const Profile& scale, double* out) {
  over_faces(metrics, d, "etdweno::medium::add_on_faces", AddOnFaces{factor, slope, scale, out});
}

void add_conduction(const Metrics& metrics, int d, const double* mobility, double* sum) {
  metrics.on_cells(
      "etdweno::medium::add_conduction",
      AddConduction{metrics.along[d].conductance.data(), mobility, step_along(metrics, d), sum});
}

}  // namespace etdweno::detail
