#include "discretisation/finite_volume/assembly/pair_laws.hpp"

#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct NormalGradients {
  const double *u[2], *potential[2];
  Profile inverse_distance;
  double *of_u, *of_potential;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto inverse = at.load(inverse_distance);
    at.store(of_u, inverse * (at.load(u[1]) - at.load(u[0])));
    at.store(of_potential, inverse * (at.load(potential[1]) - at.load(potential[0])));
  }
};

struct Midway {
  const double* u[2];
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, (at.load(u[0]) + at.load(u[1])) / 2);
  }
};

struct InSeries {
  const double *first, *second;
  Profile share;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value a = larger(Value{}, at.load(first));
    const Value b = larger(Value{}, at.load(second));
    const Value part = share.values == nullptr ? splat<Value>(0.5) : at.load(share);
    const Value crossed = part * b + (1 - part) * a;
    at.store(out, crossed == 0 ? Value{} : a * (b / crossed));
  }
};

struct OverLevels {
  const double* levels[3];
  const double *u[2], *potential[2], *slope[2];
  double *high_order_limit, *out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value a = larger(Value{}, at.load(levels[0]));
    const Value b = larger(Value{}, at.load(levels[2]));
    Value mean = (a + 4 * larger(Value{}, at.load(levels[1])) + b) / 6;
    if (slope[0] != nullptr) {
      const Value fall = at.load(potential[0]) - at.load(potential[1]);
      const Value downstream = fall > 0 ? splat<Value>(1) : splat<Value>(-1);
      const Value by_u = downstream * (at.load(slope[0]) + at.load(slope[1])) / 2 *
                         (at.load(u[0]) - at.load(u[1]));
      // Beyond a cell Peclet number of 2, the excess comes from upstream.
      const Value pushed = magnitude(a - b) * (magnitude(fall) - by_u);
      const Value held = 2 * mean * magnitude(by_u);
      if (high_order_limit != nullptr) {
        const Value clear = pushed - 1e-12 * mean * magnitude(fall);  // of rounding
        at.store(high_order_limit,
                 at.load(high_order_limit) *
                     (2 * clear > held ? larger(held / clear - 1, Value{}) : splat<Value>(1)));
      }
      mean += pushed > held ? (1 - held / pushed) * ((fall > 0 ? a : b) - mean) : Value{};
      // Against the gradient of u, an empty cell gives nothing and a full one takes nothing.
      mean = by_u < 0 ? smaller(2 * smaller(a, b), mean) : mean;
    }
    at.store(out, mean);
  }
};

// Where the flux turns between the states such that waves leave in both directions; else midway.
struct FindSonicPoint {
  const double *u[2], *speeds[3];
  double sign;
  double *sonic, *up, *down;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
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
    if (up == nullptr) return;
    at.store(up, (fastest + s[0]) / 2);
    at.store(down, (fastest - s[2]) / 2);
  }
};

struct ExtremeFlux {
  const double *u[2], *f[3];
  double sign;
  double* flux;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value way = at.load(u[0]) > at.load(u[1]) ? splat<Value>(sign) : splat<Value>(-sign);
    const Value first = at.load(f[0]);
    const Value second = at.load(f[1]);
    const Value most = larger(way * at.load(f[2]), larger(way * first, way * second));
    at.store(flux, sign * way * most + 0 * (first + second));  // a NaN must come through
  }
};

// Simpson's rule gives each state its own slope and half of the middle's. The mobility is taken to
// change by the same part as that sum, whatever the materials.
struct ShareSlopes {
  const double *mobility, *sum, *middle;
  double *first, *second;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value scale = at.load(sum) > 0 ? at.load(mobility) / at.load(sum) : splat<Value>(1.0 / 6);
    at.store(first, scale * (at.load(first) + 2 * at.load(middle)));
    at.store(second, scale * (at.load(second) + 2 * at.load(middle)));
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

PairLaws::PairLaws(const Execution& execution, const MediumTerms& terms, Index storage,
                   ArrayPool& scratch)
    : execution_(execution), terms_(terms), storage_(storage), scratch_(scratch) {
  if (terms.diffusivity_depends_on().gradients)
    gradients_ = {execution, "etdweno::medium::gradients", 6 * storage};
}

// At the place of one state, and with the other fields of one, or midway if `level` is negative.
LawCall PairLaws::call_at(const Pairs& pairs, int place, int level, double t, const double* u,
                          double* out) const {
  const Span domain = terms_.diffusivity_along(pairs.direction).domain;
  Points points = pairs.states.at(place).places;
  points.readings.values = level < 0 ? pairs.midway : pairs.states.at(level).places.readings.values;
  return {points, t, u, out, false, domain.low, domain.high, gradients_.data(), storage_};
}

void PairLaws::find_normal_gradients(const Pairs& pairs) const {
  const auto& [a, b] = pairs.states;
  if (!terms_.diffusivity_along(pairs.direction).depends_on().gradients) return;
  for_each_cell(execution_, "etdweno::medium::normal_gradients", a.places.region,
                NormalGradients{{a.u, b.u},
                                {a.potential, b.potential},
                                pairs.inverse_distance,
                                gradient(pairs.direction),
                                gradient(3 + pairs.direction)});
}

// `own` is the state whose u this is, if any.
const double* PairLaws::at_level(const Pairs& pairs, double t, const double* u, int own,
                                 double* out) const {
  const Term& term = terms_.diffusivity_along(pairs.direction);
  const auto in_state = [&](int n, double* values) -> const double* {
    const Pairs::State& state = pairs.states.at(n);
    if (state.diffusivity != nullptr &&
        (n == own || (!term.depends_on().u && term.depends_on().fields == 0)))
      return state.diffusivity;
    term.law->evaluate(execution_, call_at(pairs, n, own, t, u, values));
    return values;
  };
  if (pairs.one_place || !term.depends_on().position) return in_state(std::max(own, 0), out);
  const Lease second = scratch_.lease();
  for_each_cell(execution_, "etdweno::medium::in_series", pairs.states[0].places.region,
                InSeries{in_state(0, out), in_state(1, second), pairs.share, out});
  return out;
}

void PairLaws::find_mobility(const Pairs& pairs, double t, double* out) const {
  const auto& [a, b] = pairs.states;
  const Region& region = a.places.region;
  const Dependence on = terms_.diffusivity_along(pairs.direction).depends_on();
  find_normal_gradients(pairs);
  const double* first = at_level(pairs, t, a.u, 0, out);
  OverLevels kernel{{first, first, first},  {a.u, b.u}, {a.potential, b.potential}, {},
                    pairs.high_order_limit, out};
  Lease midway;
  Lease at_midway;
  if (on.u || on.fields != 0) {
    midway = scratch_.lease();
    at_midway = scratch_.lease();
    for_each_cell(execution_, "etdweno::medium::midway", region, Midway{{a.u, b.u}, midway});
    kernel.levels[1] = at_level(pairs, t, midway, -1, at_midway);
    kernel.levels[2] = at_level(pairs, t, b.u, 1, midway);
  }
  if (on.u) {
    kernel.slope[0] = a.potential_slope;
    kernel.slope[1] = b.potential_slope;
  }
  for_each_cell(execution_, "etdweno::medium::mobility", region, kernel);
}

void PairLaws::find_mobility_slopes(const Pairs& pairs, double t, int input, const double* mobility,
                                    const std::array<double*, 2>& out) const {
  const auto& [a, b] = pairs.states;
  const VectorSpace faces{execution_, a.places.region, storage_, 1};
  const Lease midway = scratch_.lease();
  const Lease at_midway = scratch_.lease();
  const Lease simpson_sum = scratch_.lease();
  const std::array<const double*, 3> u{a.u, midway, b.u};
  const std::array<double*, 3> values{out[0], at_midway, out[1]};
  const auto at_three_levels = [&](int slope_input) {
    for (int n = 0; n < 3; ++n) {
      LawCall call = call_at(pairs, 0, n == 1 ? -1 : n / 2, t, u.at(n), values.at(n));
      call.slope = slope_input >= 0;
      call.slope_input = slope_input;
      terms_.diffusivity_along(pairs.direction).law->evaluate(execution_, call);
    }
  };
  find_normal_gradients(pairs);
  for_each_cell(execution_, "etdweno::medium::midway", faces.region, Midway{{a.u, b.u}, midway});
  at_three_levels(-1);
  assign(faces, simpson_sum, from(values[0]).plus(4, values[1]).plus(1, values[2]));
  at_three_levels(input);
  for_each_cell(execution_, "etdweno::medium::share_slopes", faces.region,
                ShareSlopes{mobility, simpson_sum, values[1], out[0], out[1]});
}

void PairLaws::find_convected_slope(const Points& faces, int d, double t, int input,
                                    const std::array<const double*, 2>& u, double* out) const {
  const Term& f = terms_.flux[d];
  const Lease state = scratch_.lease();
  const Lease speed = scratch_.lease();
  for_each_cell(execution_, "etdweno::medium::midway", faces.region, Midway{{u[0], u[1]}, state});
  f.slope(execution_, faces, t, state, speed);
  for_each_cell(execution_, "etdweno::medium::upwind", faces.region,
                PickUpwind{{u[0], u[1]}, speed, state});
  f.slope_in(input, execution_, faces, t, state, out);
}

void PairLaws::convect(const Points& faces, int d, double sign, double t,
                       const std::array<const double*, 2>& u, const Convected& out) const {
  const Term& f = terms_.flux[d];
  // These hold f' at the two states and midway, and later f at the states and the sonic point.
  const Lease first = scratch_.lease();
  const Lease second = scratch_.lease();
  const Lease between = scratch_.lease();
  const Lease point = scratch_.lease();
  for_each_cell(execution_, "etdweno::medium::midway", faces.region, Midway{{u[0], u[1]}, point});
  f.slope(execution_, faces, t, point, between);
  f.slope(execution_, faces, t, u[0], first);
  f.slope(execution_, faces, t, u[1], second);
  for_each_cell(
      execution_, "etdweno::medium::sonic_point", faces.region,
      FindSonicPoint{{u[0], u[1]}, {first, between, second}, sign, point, out.up, out.down});
  if (out.flux == nullptr) return;
  f.value(execution_, faces, t, point, between);
  f.value(execution_, faces, t, u[0], first);
  f.value(execution_, faces, t, u[1], second);
  for_each_cell(execution_, "etdweno::medium::extreme_flux", faces.region,
                ExtremeFlux{{u[0], u[1]}, {first, second, between}, sign, out.flux});
}

}  // namespace etdweno::detail
