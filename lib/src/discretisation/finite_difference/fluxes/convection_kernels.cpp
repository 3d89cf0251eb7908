// The stencil kernels of Convection.
#include "discretisation/finite_difference/fluxes/convection.hpp"
#include "discretisation/finite_difference/fluxes/tuning.hpp"
#include "discretisation/weno/convection.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <int r, bool nonlinear>
struct Interpolate {
  const double* u;
  Index step;
  WeightScale scale;
  double* lower;
  double* upper;
  double* smooth;

  // 1 / (the unit of u in this cell's smoothness indicators)^2. At a jump the unit is the stencil's
  // own range, so that a low jump is seen like a high one. Where u is smooth, `rough` falls with a
  // high power of the spacing, so the order is kept.
  template <class Value>
  ETDWENO_INLINE Value local_scale(const Value* values,
                                   const weno::CellDifferences<r, Value>& differences) const {
    Value low = values[0];
    Value high = values[0];
    for (int k = 1; k <= 2 * r; ++k) {
      low = smaller(low, values[k]);
      high = larger(high, values[k]);
    }
    const Value inverse_range = scale.inverse / (scale.inverse * (high - low) + faintest_jump);
    const Value rough = square(inverse_range * differences.even[r - 1] * (1 / jump_ratio)) +
                        square(inverse_range * differences.odd[r - 1] * (1 / jump_ratio));
    const Value local =
        smaller(square(rough), splat<Value>(1)) * square(scale.jump_counts_as * inverse_range);
    return smaller(larger(local, splat<Value>(square(scale.inverse))),
                   weno::largest_indicator * square(inverse_range));
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value values[2 * r + 1];
    for (int k = 0; k <= 2 * r; ++k) values[k] = at.load(u, (k - r) * step);
    const weno::CellDifferences<r, Value> differences(values);
    weno::FaceValues<Value> faces{};
    if constexpr (!nonlinear) {
      faces = weno::interpolate_linearly(differences);
    } else if constexpr (r == 1) {
      faces = weno::interpolate_limited(differences);
    } else {
      faces = weno::interpolate(differences, scale.jump_counts_as > 0
                                                 ? local_scale(values, differences)
                                                 : splat<Value>(square(scale.inverse)));
      if (smooth != nullptr) {
        const Value suspicion = larger(1 - faces.widest_weight * (1 / smooth_weight), Value{});
        at.store(smooth, 1 - square(suspicion));
      }
    }
    at.store(lower, faces.lower);
    at.store(upper, faces.upper);
  }
};

template <class Value>
ETDWENO_INLINE Value godunov_pick(Value u_below, Value u_above, Value a, Value b) {
  return u_below <= u_above ? smaller(a, b) : larger(a, b);
}

struct IncludeTurningPoint {
  FaceStates states;
  double level;
  const double* f_at_level;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto below = at.load(states.u_below);
    const auto above = at.load(states.u_above);
    const auto f = at.load(states.f_below);
    const auto extreme = godunov_pick(below, above, f, at.load(f_at_level));
    const auto reached = smaller(below, above) < level ? extreme : f;
    at.store(states.f_below, larger(below, above) > level ? reached : f);
  }
};

struct IncludeSpeed {
  FaceStates states;
  double level;
  const double* speed_at_level;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto one = at.load(states.one_speed);
    const auto other = at.load(states.other_speed);
    const auto enclosed = (at.load(states.u_below) - level) * (at.load(states.u_above) - level);
    const auto speed = enclosed < 0 ? at.load(speed_at_level) : one;
    at.store(states.one_speed, smaller(speed, smaller(one, other)));
    at.store(states.other_speed, larger(speed, larger(one, other)));
  }
};

template <int r>
struct ConvectionFlux {
  FaceStates states;
  MonotoneFlux kind;
  double speed;
  const double* cell_f;
  Index step;
  double* flux;
  Fading fading;

  // The flux of Harten, Lax and van Leer, which is upwind if all waves run one way. Each side keeps
  // its own f, which may jump between them.
  template <class At, class Value>
  ETDWENO_INLINE Value hll(const At& at, Value jump, Value f_below, Value f_above) const {
    const Value one = at.load(states.one_speed);
    const Value other = at.load(states.other_speed);
    const Value most = splat<Value>(2 * speed);  // keeps an infinite slope out
    const Value up = smaller(larger(larger(one, other), Value{}), most);
    const Value down = smaller(larger(-smaller(one, other), Value{}), most);
    const Value weight = up + down > 0 ? down / (up + down) : splat<Value>(0.5);
    return f_below + weight * (f_above - f_below - up * jump);
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value below = at.load(states.u_below);
    const Value above = at.load(states.u_above);
    const Value f_below = at.load(states.f_below);
    const Value f_above = at.load(states.f_above);
    Value total;
    if (kind == MonotoneFlux::lax_friedrichs) {
      total = 0.5 * ((f_below + f_above) - speed * (above - below));
    } else if (kind == MonotoneFlux::godunov) {
      total = godunov_pick(below, above, f_below, f_above);
    } else {
      total = hll(at, above - below, f_below, f_above);
    }
    if constexpr (r > 1) {
      Value f[2 * r];
      for (int k = 0; k < 2 * r; ++k) f[k] = at.load(cell_f, (k - r) * step);
      Value terms = weno::high_order_flux<r>(f);
      if constexpr (r == 4) {
        const Value sixth_difference = weno::FaceDifferences<r, Value>(f).even[2];
        terms /= 1 + square(square(fading.inverse_jump * sixth_difference));
      }
      if (fading.smooth != nullptr)
        terms *= smaller(at.load(fading.smooth, -step), at.load(fading.smooth));
      total += terms;
    }
    at.store(flux, total);
  }
};

}  // namespace

void interpolate_to_faces(const Mesh& mesh, int direction, Weights weights, WeightScale scale,
                          const double* u, double* lower, double* upper, double* smooth) {
  const auto launch = [&](auto kernel) {
    kernel = {u, mesh.layout.stride[direction], scale, lower, upper, smooth};
    for_each_cell(mesh.execution, "etdweno::space::interpolate", mesh.around(direction), kernel);
  };
  with_constant<1, 4>(mesh.reach(), [&](auto r) {
    if (weights == Weights::weno) return launch(Interpolate<decltype(r)::value, true>{});
    launch(Interpolate<decltype(r)::value, false>{});
  });
}

void include_turning_point(const Mesh& mesh, int direction, const FaceStates& states, double level,
                           const double* f_at_level) {
  for_each_cell(mesh.execution, "etdweno::space::turning_point", mesh.faces(direction),
                IncludeTurningPoint{states, level, f_at_level});
}

void include_speed(const Mesh& mesh, int direction, const FaceStates& states, double level,
                   const double* speed_at_level) {
  for_each_cell(mesh.execution, "etdweno::space::include_speed", mesh.faces(direction),
                IncludeSpeed{states, level, speed_at_level});
}

void convection_fluxes(const Mesh& mesh, int direction, MonotoneFlux kind, double speed,
                       const FaceStates& states, const double* cell_f, double* flux,
                       Fading fading) {
  with_constant<1, 4>(mesh.reach(), [&](auto r) {
    for_each_cell(mesh.execution, "etdweno::space::convection_flux", mesh.faces(direction),
                  ConvectionFlux<decltype(r)::value>{states, kind, speed, cell_f,
                                                     mesh.layout.stride[direction], flux, fading});
  });
}

}  // namespace etdweno::detail
