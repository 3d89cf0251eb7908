// The stencil kernels of convection in a medium: values on the faces, and a flux that fits the
// diffusive one.
#include "discretisation/finite_volume/assembly/inner_fluxes.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "discretisation/weno/convection.hpp"
#include "discretisation/weno/exponential_fitting.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <bool by_weno>
struct Reconstruct {
  const double *volume, *u;
  Index step;
  double inverse_range_squared;
  bool means;    // the values count as means over the cells, as for WENO
  bool held[2];  // u on that side is given, and is in the ghost cell
  double *below, *above, *central;

  // Along a line the volumes go as the widths, to the order that matters here.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto half_rise(const At& at, Index cell, bool limited = true) const {
    const Value own = at.load(volume, cell);
    const auto towards = [&](Index other) {
      const Value size = at.load(volume, other);
      const Value rise = own / (own + size) * (at.load(u, other) - at.load(u, cell));
      return limited && held[other < cell ? 0 : 1] ? rise : (size > 0 ? rise : Value{});
    };
    const Value forth = towards(cell + step);
    const Value back = -towards(cell - step);
    if (!limited)
      return smaller(at.load(volume, cell - step), at.load(volume, cell + step)) > 0
                 ? (forth + back) / 2
                 : forth + back;
    return minmod(steepest_limiter * minmod(forth, back), (forth + back) / 2);
  }

  // Suresh and Huynh's limits (J. Comput. Phys. 136, 1997) on the rise from the middle of five
  // cells to its upper face. They keep monotone data monotone, and let a smooth extreme pass.
  template <class Value>
  ETDWENO_INLINE static Value within_monotone_limits(const Value* v, Value rise) {
    const auto bend = [&](int k) { return v[k + 1] - 2 * v[k] + v[k - 1]; };
    const auto smooth_bend_between = [](Value a, Value b) {
      return minmod(minmod(4 * a - b, 4 * b - a), minmod(a, b));
    };
    const Value forth = v[3] - v[2];
    const Value back = v[2] - v[1];
    const Value median = (forth - smooth_bend_between(bend(2), bend(3))) / 2;
    const Value curved = back / 2 + 4.0 / 3 * smooth_bend_between(bend(1), bend(2));
    const Value steepest = steepest_limiter / 2 * back;
    const Value least = larger(smaller(smaller(forth, median), Value{}),
                               smaller(smaller(steepest, curved), Value{}));
    const Value most =
        smaller(larger(larger(forth, median), Value{}), larger(larger(steepest, curved), Value{}));
    return larger(least, smaller(most, rise));
  }

  // Of a cell, on its face towards `onwards`. The stencil is taken as even, as a smoothly stretched
  // grid is in its own coordinate.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto face_value(const At& at, Index cell, Index onwards) const {
    const Value limited = onwards > 0 ? half_rise(at, cell) : -half_rise(at, cell);
    if constexpr (by_weno) {
      Value v[5];
      Value least_volume = at.load(volume, cell);
      ETDWENO_UNROLL
      for (int k = 0; k < 5; ++k) {
        v[k] = at.load(u, cell + (k - 2) * onwards);
        least_volume = smaller(least_volume, at.load(volume, cell + (k - 2) * onwards));
      }
      const Value rise =
          weno::interpolate<2, true>(weno::CellDifferences<2, Value>(v), inverse_range_squared)
              .upper -
          v[2];
      // Weights that overflow give way to the limited slope, as do stencils that reach a wall.
      const Value chosen = magnitude(rise) <= DBL_MAX ? within_monotone_limits(v, rise) : limited;
      return v[2] + (least_volume > 0 ? chosen : limited);
    } else {
      return at.load(u, cell) + limited;
    }
  }

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(below, face_value(at, -step, step));
    at.store(above, face_value(at, 0, -step));
    if (central == nullptr) return;
    const auto weight = at.load(volume) / (at.load(volume) + at.load(volume, -step));
    at.store(central,
             at.load(u) + weight * (at.load(u, -step) - at.load(u)) +
                 (half_rise(at, -step, false) - half_rise(at, 0, false)) / (means ? 3 : 4));
  }
};

// It blends two fluxes. In Spalding's hybrid (1972) the upwind flux moves towards the central one
// by at most the diffusive flux. That is sharp at any cell Peclet number. Scharfetter and Gummel's
// flux is exact where drift and diffusion balance, however steep u is there. It takes over as far
// as the two cancel.
struct AddFittedConvection {
  Profile area[3];
  const double *conductance, *mobility, *potential;
  ConvectiveFluxes in;
  bool high_order;
  Index step;
  double* flux;

  // What the curvature of f(u) adds to its mean between two cells: 2/3 of its height above the
  // chord at the face, as in Simpson's rule. Scharfetter and Gummel's flux alone takes f as
  // straight.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto bulge(const At& at) const {
    if (in.central_u == nullptr) return Value{};
    const Value from_lower = at.load(in.central_u) - at.load(in.u, -step);
    const Value to_upper = at.load(in.u) - at.load(in.central_u);
    const Value chord =
        (to_upper * at.load(in.of_cells[0]) + from_lower * at.load(in.of_cells[1])) /
        (from_lower + to_upper);
    return from_lower * to_upper > 0 ? 2.0 / 3 * (at.load(in.central) - chord) : Value{};
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value size = at.load(area[0]) * at.load(area[1]) * at.load(area[2]);
    const Value diffusive = at.load(flux);
    const Value upwind = size * at.load(in.upwind);
    const Value hybrid = diffusive + upwind +
                         larger(-magnitude(diffusive),
                                smaller(magnitude(diffusive), size * at.load(in.central) - upwind));
    const Value two_point =
        at.load(conductance) * at.load(mobility) * (at.load(potential, -step) - at.load(potential));
    const Value lower = size * at.load(in.of_cells[0]);
    const Value upper = size * at.load(in.of_cells[1]);
    const Value carried =
        (upper - lower) * (at.load(in.u) - at.load(in.u, -step)) > 0 ? lower : upper;
    const Value conducted = fitted_diffusion(two_point, magnitude(upper - lower));
    const Value parts = magnitude(carried) + magnitude(conducted);
    // The curvature term is clipped to the conducted flux, so that an empty cell gives nothing and
    // a full one takes nothing.
    const Value fitted =
        carried + conducted +
        larger(-magnitude(conducted), smaller(magnitude(conducted), size * bulge(at)));
    const Value left = parts > 0 ? magnitude(carried + conducted) / parts : splat<Value>(1);

    // At a small Peclet number, diffusion of high order is the more accurate.
    const Value bernoulli =
        !high_order ? Value{} : (two_point != 0 ? conducted / two_point : Value{});
    const Value blend =
        hybrid + square(1 - left) * (1 - square(square(bernoulli))) * (fitted - hybrid);
    at.store(flux, at.load(conductance) > 0 ? blend : Value{});
  }
};

}  // namespace

void reconstruct(const Metrics& metrics, int d, const double* u, bool by_weno, double range,
                 std::array<bool, 2> held, double* below, double* above, double* central) {
  const Mesh& mesh = metrics.mesh;
  with_constant<0, 1>(by_weno && mesh.layout.ghosts >= 3 ? 1 : 0, [&](auto weno) {
    for_each_cell(mesh.execution, "etdweno::medium::reconstruct", mesh.faces(d),
                  Reconstruct<decltype(weno)::value == 1>{metrics.volume.data(),
                                                          u,
                                                          mesh.layout.stride[d],
                                                          1 / (range * range),
                                                          mesh.reach() > 1,
                                                          {held[0], held[1]},
                                                          below,
                                                          above,
                                                          central});
  });
}

void add_fitted_convection(const Metrics& metrics, int d, const Conduction& conduction,
                           const ConvectiveFluxes& convection, double* flux) {
  const Metrics::Faces& faces = metrics.along[d];
  for_each_cell(metrics.mesh.execution, "etdweno::medium::fitted_convection", metrics.mesh.faces(d),
                AddFittedConvection{{faces.area[0], faces.area[1], faces.area[2]},
                                    faces.conductance.data(),
                                    conduction.mobility,
                                    conduction.potential,
                                    convection,
                                    conduction.high_order_limit != nullptr,
                                    metrics.mesh.layout.stride[d],
                                    flux});
}

}  // namespace etdweno::detail
