#include "space/convection_kernels.hpp"

#include "portable/loops.hpp"
#include "weno/convection.hpp"
#include "weno/diffusion.hpp"

namespace etdweno::detail {
namespace {

template <int r, bool nonlinear>
struct Interpolate {
  const double* u;
  Index step;
  double inverse_scale_squared;
  double* lower;
  double* upper;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    Value values[2 * r + 1];
    for (int k = 0; k <= 2 * r; ++k) values[k] = at.load(u, (k - r) * step);
    const weno::CellDifferences<r, Value> differences(values);
    weno::FaceValues<Value> faces{};
    if constexpr (!nonlinear) {
      faces = weno::interpolate_linearly(differences);
    } else if constexpr (r == 1) {
      faces = weno::interpolate_limited(differences);
    } else {
      faces = weno::interpolate(differences, inverse_scale_squared);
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

template <int r>
struct ConvectionFlux {
  FaceStates states;
  bool godunov;
  double speed;
  const double* cell_f;
  Index step;
  double* flux;
  double inverse_jump;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value below = at.load(states.u_below);
    const Value above = at.load(states.u_above);
    const Value f_below = at.load(states.f_below);
    const Value f_above = at.load(states.f_above);
    Value total = godunov ? godunov_pick(below, above, f_below, f_above)
                          : 0.5 * ((f_below + f_above) - speed * (above - below));
    if constexpr (r > 1) {
      Value f[2 * r];
      for (int k = 0; k < 2 * r; ++k) f[k] = at.load(cell_f, (k - r) * step);
      Value terms = weno::high_order_flux<r>(f);
      if constexpr (r == 4) {
        const Value sixth_difference = weno::FaceDifferences<r, Value>(f).even[2];
        terms /= 1 + square(square(inverse_jump * sixth_difference));
      }
      total += terms;
    }
    at.store(flux, total);
  }
};

}  // namespace

void interpolate_to_faces(const Mesh& mesh, int direction, Weights weights, double inverse_scale,
                          const double* u, double* lower, double* upper) {
  const auto launch = [&](auto kernel) {
    kernel = {u, mesh.layout.stride[direction], inverse_scale * inverse_scale, lower, upper};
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

void convection_fluxes(const Mesh& mesh, int direction, MonotoneFlux kind, double speed,
                       const FaceStates& states, const double* cell_f, double* flux,
                       double inverse_jump) {
  with_constant<1, 4>(mesh.reach(), [&](auto r) {
    for_each_cell(
        mesh.execution, "etdweno::space::convection_flux", mesh.faces(direction),
        ConvectionFlux<decltype(r)::value>{states, kind == MonotoneFlux::godunov, speed, cell_f,
                                           mesh.layout.stride[direction], flux, inverse_jump});
  });
}

}  // namespace etdweno::detail
