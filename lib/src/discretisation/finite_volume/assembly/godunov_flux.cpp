// The convective flux between two states, by Godunov's method, and its slopes.
#include "discretisation/finite_volume/assembly/pair_laws.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// Where the flux turns between the states such that waves leave in both directions; else midway.
struct FindSonicPoint {
  const double *u[2], *speeds[3];
  double sign;
  double *sonic, *up, *down;
  double* wind;  // 1 or -1 if all waves run from the first state or from the second; else 0

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value s[3];
    Value fastest{};
    ETDWENO_UNROLL
    for (int k = 0; k < 3; ++k) {
      s[k] = sign * at.load(speeds[k]);
      s[k] = magnitude(s[k]) <= DBL_MAX ? s[k] : Value{};
      fastest = larger(magnitude(s[k]), fastest);
    }
    const auto crossing = [](Value a, Value b) {
      return smaller(-a, b) > 0 ? a / (a - b) : Value{};
    };
    const Value part = (1 - crossing(-s[1], -s[0]) + crossing(s[1], s[2])) / 2;
    at.store(sonic, at.load(u[0]) + part * (at.load(u[1]) - at.load(u[0])));
    if (wind != nullptr)
      at.store(wind, smaller(s[0], smaller(s[1], s[2])) > 0
                         ? splat<Value>(1)
                         : (larger(s[0], larger(s[1], s[2])) < 0 ? splat<Value>(-1) : Value{}));
    if (up == nullptr) return;
    at.store(up, (fastest + s[0]) / 2);
    at.store(down, (fastest - s[2]) / 2);
  }
};

struct ExtremeFlux {
  const double *u[2], *f[3], *wind;
  double sign;
  double *flux, *difference;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value way = at.load(u[0]) > at.load(u[1]) ? splat<Value>(sign) : splat<Value>(-sign);
    const Value first = at.load(f[0]);
    const Value second = at.load(f[1]);
    const Value most = larger(way * at.load(f[2]), larger(way * first, way * second));
    const Value from = load_or_zero(at, wind);
    const Value upwind = from > 0 ? first : (from < 0 ? second : way * most);
    at.store(flux, sign * upwind + 0 * (first + second));  // a NaN must come through
    if (difference != nullptr) at.store(difference, magnitude(first - second));
  }
};

struct PickUpwind {
  const double *u[2], *speed;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(speed) > 0 ? at.load(u[0]) : at.load(u[1]));
  }
};

}  // namespace

void PairLaws::find_convected_slope(const Points& faces, int d, double t, int input,
                                    const std::array<const double*, 2>& u, double* out) const {
  const Term& f = terms_.flux[d];
  const Lease state = scratch_.lease();
  const Lease speed = scratch_.lease();
  assign(over(faces), state, mean_of(u[0], u[1]));
  f.slope(execution_, faces, t, state, speed);
  for_each_cell(execution_, "etdweno::medium::upwind", faces.region,
                PickUpwind{{u[0], u[1]}, speed, state});
  f.slope_in(input, execution_, faces, t, state, out);
}

void PairLaws::convect(const Points& faces, const std::array<Points, 2>& beside, int d, double sign,
                       double t, const std::array<const double*, 2>& u,
                       const Convected& out) const {
  const Term& f = terms_.flux[d];
  // These hold f' at the two states and midway, and later f at the states and the sonic point.
  const Lease first = scratch_.lease();
  const Lease second = scratch_.lease();
  const Lease between = scratch_.lease();
  const Lease point = scratch_.lease();
  // Across a jump of f, the extreme of its values is no longer the upwind one.
  const Lease wind = f.depends_on().position ? scratch_.lease() : Lease();
  assign(over(faces), point, mean_of(u[0], u[1]));
  f.slope(execution_, faces, t, point, between);
  f.slope(execution_, beside[0], t, u[0], first);
  f.slope(execution_, beside[1], t, u[1], second);
  for_each_cell(
      execution_, "etdweno::medium::sonic_point", faces.region,
      FindSonicPoint{{u[0], u[1]}, {first, between, second}, sign, point, out.up, out.down, wind});
  if (out.flux == nullptr) return;
  f.value(execution_, faces, t, point, between);
  f.value(execution_, beside[0], t, u[0], first);
  f.value(execution_, beside[1], t, u[1], second);
  for_each_cell(
      execution_, "etdweno::medium::extreme_flux", faces.region,
      ExtremeFlux{{u[0], u[1]}, {first, second, between}, wind, sign, out.flux, out.difference});
}

}  // namespace etdweno::detail
