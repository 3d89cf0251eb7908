#include "discretisation/finite_volume/assembly/pair_laws.hpp"

#include "discretisation/finite_volume/assembly/two_point_flux.hpp"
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

// Joins the diffusivities that two materials have at one value of u, and their slopes if wanted.
struct InSeries {
  const double *values[2], *slopes[2];
  Profile share;
  double *value, *slope;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value weight = share.values == nullptr ? splat<Value>(0.5) : at.load(share);
    if (slope == nullptr)
      return at.store(value, in_series(at.load(values[0]), at.load(values[1]), weight));
    const auto material = [&](int n) {
      return Tangent<Value>{at.load(values[n]), at.load(slopes[n])};
    };
    const Tangent<Value> both = in_series(material(0), material(1), weight);
    at.store(value, both.value);
    at.store(slope, both.slope);
  }
};

// The arrays of both states. `slope` is that of the potential in u; null if there is no drift.
struct States {
  const double *u[2], *potential[2], *slope[2];

  template <class At>
  ETDWENO_INLINE auto mean_slope(const At& at) const {
    return (at.load(slope[0]) + at.load(slope[1])) / 2;
  }
};

struct FindMobility {
  const double* levels[3];  // the diffusivity at the first state's u, midway, and at the second's
  States in;
  double *high_order_limit, *out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value a = not_negative(at.load(levels[0]));
    const Value b = not_negative(at.load(levels[2]));
    const Value mean = simpson_mean(a, not_negative(at.load(levels[1])), b);
    if (in.slope[0] == nullptr) return at.store(out, mean);
    const Value fall = at.load(in.potential[0]) - at.load(in.potential[1]);
    const Drift<Value> drift(a, b, mean, fall,
                             in.mean_slope(at) * (at.load(in.u[0]) - at.load(in.u[1])));
    at.store(out, drift.mobility());
    if (high_order_limit == nullptr) return;
    // The terms of high order fade out between cell Peclet numbers of 1 and 2.
    const Value clear = drift.pushed - 1e-12 * mean * magnitude(fall);  // of rounding
    at.store(high_order_limit, at.load(high_order_limit) *
                                   (2 * clear > drift.held ? larger(drift.held / clear - 1, Value{})
                                                           : splat<Value>(1)));
  }
};

// The two-point flux's derivatives in one input of the first state and of the second: the entries
// `up` and -`down` of a star.
struct DifferentiateFlux {
  const double *levels[3], *level_slopes[3];
  States in;
  FluxInput by;
  Profile inverse_distance;
  Span domain;  // of the diffusivity, beyond which it no longer follows u

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto derivative(const At& at, int side) const {
    using Number = Tangent<Value>;
    const Value sign = splat<Value>(1 - 2 * side);
    const Value u[2]{at.load(in.u[0]), at.load(in.u[1])};
    const auto level = [&](int n) {
      // A gradient is the same at all levels. A value is the state's own, or the mean of both.
      Value weight = by.is_gradient ? -sign * at.load(inverse_distance)
                                    : splat<Value>(n == 1 ? 0.5 : (n == 2 * side ? 1 : 0));
      const Value own = n == 1 ? (u[0] + u[1]) / 2 : u[n / 2];
      if (by.is_u) weight = larger(domain.low - own, own - domain.high) > 0 ? Value{} : weight;
      const Value slope = at.load(level_slopes[n]);
      return not_negative(Number{at.load(levels[n]), weight != 0 ? weight * slope : Value{}});
    };
    const Value unit = by.is_u ? sign : Value{};
    const Number fall{
        at.load(in.potential[0]) - at.load(in.potential[1]),
        by.potential_slopes[side] == nullptr ? unit : sign * at.load(by.potential_slopes[side])};
    const Number a = level(0);
    const Number b = level(2);
    Number mobility = simpson_mean(a, level(1), b);
    if (in.slope[0] != nullptr)
      mobility = Drift<Number>(a, b, mobility, fall, in.mean_slope(at) * Number{u[0] - u[1], unit})
                     .mobility();
    // A law such as sqrt(u) has an infinite slope where its flux is finite. The mobility is frozen
    // there.
    const Value whole = (mobility * fall).slope;
    const Value slope = sign * at.load(by.conductance) *
                        (magnitude(whole) <= DBL_MAX ? whole : mobility.value * fall.slope);
    return magnitude(slope) <= DBL_MAX ? larger(slope, splat<Value>(by.least)) : Value{};
  }

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto add = [&](double* entries, int side) {
      at.store(entries, derivative(at, side) + load_or_zero(at, by.is_u ? nullptr : entries));
    };
    add(by.up, 0);
    add(by.down, 1);
  }
};

States states_of(const Pairs& pairs, bool with_drift) {
  const auto& [a, b] = pairs.states;
  return {{a.u, b.u},
          {a.potential, b.potential},
          {with_drift ? a.potential_slope : nullptr, b.potential_slope}};
}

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
  double* flux;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value way = at.load(u[0]) > at.load(u[1]) ? splat<Value>(sign) : splat<Value>(-sign);
    const Value first = at.load(f[0]);
    const Value second = at.load(f[1]);
    const Value most = larger(way * at.load(f[2]), larger(way * first, way * second));
    const Value from = load_or_zero(at, wind);
    const Value upwind = from > 0 ? first : (from < 0 ? second : way * most);
    at.store(flux, sign * upwind + 0 * (first + second));  // a NaN must come through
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

// The diffusivity at one value of u, with both states' materials in series. `own` is the state
// whose u this is, or negative for midway. With `by`, it also finds the slope in that input.
PairLaws::Level PairLaws::at_level(const Pairs& pairs, double t, const double* u, int own,
                                   const FluxInput* by) const {
  const Term& term = terms_.diffusivity_along(pairs.direction);
  const auto in_material = [&](int n) {
    const Pairs::State& state = pairs.states.at(n);
    const bool known = n == own || (!term.depends_on().u && term.depends_on().fields == 0);
    Level level{known ? state.diffusivity : nullptr,
                known && by != nullptr ? state.diffusivity_slope : nullptr};
    if (level.value == nullptr) {
      level.value = (level.values = scratch_.lease()).data();
      term.law->evaluate(execution_, call_at(pairs, n, own, t, u, level.values));
    }
    if (level.slope != nullptr || by == nullptr) return level;
    level.slope = (level.slopes = scratch_.lease()).data();
    LawCall call = call_at(pairs, n, own, t, u, level.slopes);
    call.slope = true;
    call.slope_input = by->is_u ? -1 : by->reading;
    term.law->evaluate(execution_, call);
    return level;
  };
  if (pairs.one_place || !term.depends_on().position) return in_material(std::max(own, 0));

  // The result takes the place of the leased arrays of the material that is not the state's own.
  Level other = in_material(own == 0 ? 1 : 0);
  const Level first = in_material(own == 0 ? 0 : 1);
  const Level& lower = own == 0 ? first : other;
  const Level& upper = own == 0 ? other : first;
  if (other.values == nullptr) other.values = scratch_.lease();
  if (by != nullptr && other.slopes == nullptr) other.slopes = scratch_.lease();
  const InSeries kernel{{lower.value, upper.value},
                        {lower.slope, upper.slope},
                        pairs.share,
                        other.values,
                        other.slopes};
  other.value = other.values;
  other.slope = other.slopes;
  for_each_cell(execution_, "etdweno::medium::in_series", pairs.states[0].places.region, kernel);
  return other;
}

// At the first state's values, midway, and at the second's.
std::array<PairLaws::Level, 3> PairLaws::at_three_levels(const Pairs& pairs, double t,
                                                         const FluxInput* by) const {
  const auto& [a, b] = pairs.states;
  const Dependence on = terms_.diffusivity_along(pairs.direction).depends_on();
  find_normal_gradients(pairs);
  std::array<Level, 3> levels{at_level(pairs, t, a.u, 0, by)};
  if (!on.u && on.fields == 0) {
    for (const int n : {1, 2}) levels.at(n) = {levels[0].value, levels[0].slope};
    return levels;
  }
  levels[2] = at_level(pairs, t, b.u, 1, by);
  const Lease midway = scratch_.lease();
  for_each_cell(execution_, "etdweno::medium::midway", a.places.region, Midway{{a.u, b.u}, midway});
  levels[1] = at_level(pairs, t, midway, -1, by);
  return levels;
}

void PairLaws::find_mobility(const Pairs& pairs, double t, double* out) const {
  const std::array<Level, 3> at = at_three_levels(pairs, t, nullptr);
  for_each_cell(
      execution_, "etdweno::medium::mobility", pairs.states[0].places.region,
      FindMobility{{at[0].value, at[1].value, at[2].value},
                   states_of(pairs, terms_.diffusivity_along(pairs.direction).depends_on().u),
                   pairs.high_order_limit,
                   out});
}

void PairLaws::differentiate_flux(const Pairs& pairs, double t, const FluxInput& by) const {
  const Term& term = terms_.diffusivity_along(pairs.direction);
  const std::array<Level, 3> at = at_three_levels(pairs, t, &by);
  for_each_cell(execution_, "etdweno::medium::flux_jacobian", pairs.states[0].places.region,
                DifferentiateFlux{{at[0].value, at[1].value, at[2].value},
                                  {at[0].slope, at[1].slope, at[2].slope},
                                  states_of(pairs, term.depends_on().u),
                                  by,
                                  pairs.inverse_distance,
                                  term.domain});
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
  for_each_cell(execution_, "etdweno::medium::midway", faces.region, Midway{{u[0], u[1]}, point});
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
  for_each_cell(execution_, "etdweno::medium::extreme_flux", faces.region,
                ExtremeFlux{{u[0], u[1]}, {first, second, between}, wind, sign, out.flux});
}

}  // namespace etdweno::detail
