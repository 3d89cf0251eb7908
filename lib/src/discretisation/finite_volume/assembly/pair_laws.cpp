#include "discretisation/finite_volume/assembly/pair_laws.hpp"

#include "discretisation/finite_volume/assembly/two_point_flux.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct NormalGradients {
  const double *u[2], *potential[2];
  Profile inverse_distance;
  double least;
  double *of_u, *of_potential;  // either may be null

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto gradient = [&](const double* const* values) {
      const Value rise = at.load(values[1]) - at.load(values[0]);
      return at.load(inverse_distance) * (magnitude(rise) < least ? splat<Value>(least) : rise);
    };
    if (of_u != nullptr) at.store(of_u, gradient(u));
    if (of_potential != nullptr) at.store(of_potential, gradient(potential));
  }
};

// The arrays of both states. `slope` is that of the potential in u; null if the mean needs none.
struct States {
  const double *u[2], *potential[2], *slope[2], *first_weight, *dispersion[2], *layer;

  // The mobility with dispersion, and then in series with an interface.
  template <class At, class Number, class Value = typename At::Value>
  ETDWENO_INLINE Number altered(const At& at, Number mobility) const {
    if (dispersion[0] != nullptr)
      mobility = mobility + Number{(at.load(dispersion[0]) + at.load(dispersion[1])) / 2};
    if (layer == nullptr) return mobility;
    const Value half = splat<Value>(0.5);
    return pick(at.load(layer) < 0, mobility,
                half * in_series(mobility, Number{at.load(layer)}, half));
  }

  // `material(level, n)` is the diffusivity at a level, in the material of state n.
  template <bool one_material, class At, class Number, class Material,
            class Value = typename At::Value>
  ETDWENO_INLINE Face<Number> face(const At& at, const LevelArrays& levels, Number fall,
                                   Number u_fall, const Material& material) const {
    const auto in = [&](int n) {
      const Levels<Number> k{material(0, n), material(1, n), material(2, n)};
      if (levels.factor == nullptr) return k;
      const Value factor = at.load(levels.factor);
      return Levels<Number>{factor * k.a, factor * k.midway, factor * k.b};
    };
    return {in(0),
            in(one_material ? 0 : 1),
            fall,
            slope[0] == nullptr ? u_fall : (at.load(slope[0]) + at.load(slope[1])) / 2 * u_fall,
            levels.share.values == nullptr ? splat<Value>(0.5) : at.load(levels.share),
            load_or_zero(at, first_weight)};
  }

  template <bool one_material, class At, class Value = typename At::Value>
  ETDWENO_INLINE Face<Value> face(const At& at, const LevelArrays& levels) const {
    return face<one_material>(at, levels, at.load(potential[0]) - at.load(potential[1]),
                              at.load(u[0]) - at.load(u[1]),
                              [&](int level, int n) { return at.load(levels.values[level][n]); });
  }
};

// The commonest cases are compiled apart, so that all they need stays in registers.
enum class PairKind { any, one_material, plain };  // the last has one material and Simpson's mean

template <PairKind kind>
struct FindMobility {
  static constexpr bool one_material = kind != PairKind::any;
  LevelArrays levels;
  States in;
  double *high_order_limit, *out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto size = [&](int level) { return magnitude(at.load(levels.values[level][0])); };
    if (one_material && !in_any_lane(size(0) + size(1) + size(2) != 0))
      return at.store(out, Value{});  // dry ground
    const Face<Value> face = in.face<one_material>(at, levels);
    Value mobility =
        face.mobility(kind == PairKind::plain ? FaceMean::simpson : levels.mean, one_material);
    if constexpr (!one_material) mobility = in.altered(at, mobility);
    at.store(out, levels.must_be_positive ? (face.first.midway < 0 ? splat<Value>(NAN) : mobility)
                                          : mobility);
    if (kind == PairKind::plain || high_order_limit == nullptr || in.slope[0] == nullptr) return;
    // The terms of high order fade out between cell Peclet numbers of 1 and 2.
    const Drift<Value> drift(face.joined(one_material), face.fall, face.by_u);
    const Value clear = drift.pushed - 1e-12 * drift.mean * magnitude(face.fall);  // of rounding
    at.store(high_order_limit, at.load(high_order_limit) *
                                   (2 * clear > drift.held ? larger(drift.held / clear - 1, Value{})
                                                           : splat<Value>(1)));
  }
};

// See PairLaws::choose_sides.
struct ChooseSides {
  LevelArrays levels;
  States in;
  const double *phase[2], *f[2];
  Profile inverse_distance;
  double *first_weight, *convected;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Face<Value> face = in.face<false>(at, levels);
    const Levels<Value> k = face.joined(levels.one_material);
    const Value excess = (k.a - k.b) * face.fall * magnitude(at.load(inverse_distance)) +
                         at.load(f[0]) - at.load(f[1]);
    const Value a = at.load(phase[0]);
    const Value b = at.load(phase[1]);
    // The sign of b - a, but with no jump.
    const Value rising =
        (b - a) /
        (magnitude(b - a) + perturbation_per_value * (magnitude(a) + magnitude(b)) + DBL_MIN);
    const Value weight = (1 + (excess > 0 ? rising : -rising)) / 2;
    at.store(first_weight, weight);
    at.store(convected, weight * at.load(f[0]) + (1 - weight) * at.load(f[1]));
  }
};

// The two-point flux's derivatives in one input of the first state and of the second: the entries
// `up` and -`down` of a star.
struct DifferentiateFlux {
  LevelArrays levels;
  States in;
  FluxInput by;
  Profile inverse_distance;
  Span domain;  // of the diffusivity, beyond which it no longer follows u

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE auto derivative(const At& at, int side) const {
    using Number = Tangent<Value>;
    const Value sign = splat<Value>(1 - 2 * side);
    const Value u[2]{at.load(in.u[0]), at.load(in.u[1])};
    const auto material = [&](int level, int n) {
      // A gradient is the same at all levels. A value is the state's own, or the mean of both.
      Value weight = by.is_gradient ? -sign * at.load(inverse_distance)
                                    : splat<Value>(level == 1 ? 0.5 : (level == 2 * side ? 1 : 0));
      const Value own = level == 1 ? (u[0] + u[1]) / 2 : u[level / 2];
      if (by.is_u) weight = larger(domain.low - own, own - domain.high) > 0 ? Value{} : weight;
      return Number{at.load(levels.values[level][n]),
                    weight != 0 ? weight * at.load(levels.slopes[level][n]) : Value{}};
    };
    const Value unit = by.is_u ? sign : Value{};
    const Number fall{
        at.load(in.potential[0]) - at.load(in.potential[1]),
        by.potential_slopes[side] == nullptr ? unit : sign * at.load(by.potential_slopes[side])};
    const Number mobility =
        in.altered(at, in.face<false>(at, levels, fall, Number{u[0] - u[1], unit}, material)
                           .mobility(levels.mean, levels.one_material));
    // A law such as sqrt(u) has an infinite slope where its flux is finite. The mobility is frozen
    // there.
    const Value whole = (mobility * fall).slope;
    const Value slope = sign * at.load(by.conductance) *
                        (magnitude(whole) <= DBL_MAX ? whole : mobility.value * fall.slope);
    return magnitude(slope) <= DBL_MAX ? larger(slope, splat<Value>(by.least)) : Value{};
  }

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    for (int side = 0; side < 2; ++side) {
      double* entries = side == 0 ? by.up : by.down;
      at.store(entries, derivative(at, side) + load_or_zero(at, by.is_u ? nullptr : entries));
    }
  }
};

States states_of(const Pairs& pairs, FaceMean mean) {
  const auto& [a, b] = pairs.states;
  const bool by_peclet = mean == FaceMean::by_peclet || mean == FaceMean::by_peclet_and_material;
  return {{a.u, b.u},
          {a.potential, b.potential},
          {by_peclet ? a.potential_slope : nullptr, b.potential_slope},
          pairs.first_weight,
          {pairs.dispersion[0], pairs.dispersion[1]},
          pairs.layer};
}

}  // namespace

PairLaws::PairLaws(const Execution& execution, const MediumTerms& terms, Index storage,
                   ArrayPool& scratch)
    : execution_(execution), terms_(terms), storage_(storage), scratch_(scratch) {
  if (terms.diffusivity_depends_on().gradients)
    gradients_ = {execution, "etdweno::medium::gradients", 6 * storage};
}

// At the place of one state, and with the other fields at one level, as LevelArrays numbers them.
LawCall PairLaws::call_at(const Pairs& pairs, int place, int level, double t, const double* u,
                          double* out) const {
  const Span domain = terms_.diffusivity_along(pairs.direction).domain;
  Points points = pairs.states.at(place).places;
  points.readings.values =
      level == 1 ? pairs.midway : pairs.states.at(level / 2).places.readings.values;
  return {points, t, u, out, false, domain.low, domain.high, gradients_.data(), storage_};
}

void PairLaws::find_normal_gradients(const Pairs& pairs) const {
  const auto& [a, b] = pairs.states;
  if (!terms_.diffusivity_along(pairs.direction).depends_on().gradients) return;
  const auto if_read = [&](int number) {
    return pairs.reads_gradient(number) ? gradient(number) : nullptr;
  };
  for_each_cell(execution_, "etdweno::medium::normal_gradients", a.places.region,
                NormalGradients{{a.u, b.u},
                                {a.potential, b.potential},
                                pairs.inverse_distance,
                                terms_.least_difference,
                                if_read(pairs.direction),
                                if_read(3 + pairs.direction)});
}

const double* PairLaws::find_gradient_factor(const Pairs& pairs, double t, double* out) const {
  pairs.factored->of_gradients->evaluate(execution_, call_at(pairs, 0, 0, t, nullptr, out));
  return out;
}

// With `by`, it also finds the slopes in that input.
PairLaws::LeasedLevels PairLaws::at_three_levels(const Pairs& pairs, double t,
                                                 const FluxInput* by) const {
  const auto& [a, b] = pairs.states;
  const Term& term = terms_.diffusivity_along(pairs.direction);

  const Dependence on = term.depends_on();
  // Both states of an outflow have the same u.
  const bool varies = (on.u && a.u != b.u) || on.fields != 0;
  // No sample tells the sign of a law of gradients, so each face does.
  LeasedLevels levels{{{},
                       {},
                       pairs.share,
                       pairs.one_place || !on.position,
                       on.gradients && !on.reads_fields(),
                       varies ? terms_.face_mean : FaceMean::simpson},
                      {}};
  std::size_t leased = 0;
  const auto lease = [&] { return (levels.leases.at(leased++) = scratch_.lease()).data(); };
  find_normal_gradients(pairs);
  if (pairs.factored != nullptr) levels.arrays.factor = find_gradient_factor(pairs, t, lease());
  const Law& law = pairs.law_at_levels(term);
  double* midway = nullptr;
  if (varies) {
    midway = lease();
    assign(over(a.places), midway, mean_of(a.u, b.u));
  }
  // `other` is the same in the other material, from which it differs only at the interfaces.
  const auto find = [&](int level, int material, bool slope, const double* other) -> const double* {
    const Pairs::State& state = pairs.states.at(material);
    const double* known = slope ? state.diffusivity_slope : state.diffusivity;
    if (known != nullptr && (level == 2 * material || !varies)) return known;
    LawCall call = call_at(pairs, material, level, t,
                           level == 1 ? midway : pairs.states.at(level / 2).u, lease());
    call.slope = slope;
    if (slope && !by->is_u) call.slope_input = by->reading;
    if (other != nullptr && pairs.interfaces != nullptr) {
      assign(over(call.points), call.out, from(other));
      call.points.region = *pairs.interfaces;
    }
    law.evaluate(execution_, call);
    return call.out;
  };
  for (int slope = 0; slope < (by == nullptr ? 1 : 2); ++slope) {
    auto& found = slope == 0 ? levels.arrays.values : levels.arrays.slopes;
    for (int level = 0; level < 3; ++level) {
      const int own = level / 2;
      if (level > 0 && !varies) {
        std::copy_n(found[0], 2, found[level]);
        continue;
      }
      found[level][0] = found[level][1] = find(level, own, slope == 1, nullptr);
      if (!levels.arrays.one_material)
        found[level][1 - own] = find(level, 1 - own, slope == 1, found[level][own]);
    }
  }
  return levels;
}

void PairLaws::find_one_sided_flux(const Pairs& pairs, double t, int state, int input,
                                   double* out) const {
  const Term& f = terms_.flux[pairs.direction];
  const Pairs::State& own = pairs.states.at(state);
  Points points = pairs.faces;
  points.readings.values = own.places.readings.values;
  if (input >= 0) return f.slope_in(input, execution_, points, t, own.u, out);
  f.value(execution_, points, t, own.u, out);
}

// The balance of all phases together has the total flux V(s) = diffusivity(s) fall + f(s), and a
// phase carries its part of that. If V took a mean of s, that phase could flow into a cell that is
// full. Its flux is monotone if V takes s from one side: the larger V of the two where s rises
// along the face's direction, and else the smaller (compare Brenier and Jaffre, SIAM J. Numer.
// Anal. 28, 1991).
void PairLaws::choose_sides(const Pairs& pairs, double t, const LevelArrays& levels) const {
  const std::array<Lease, 2> f{scratch_.lease(), scratch_.lease()};
  const auto phase = [&](int n) {
    const Readings& readings = pairs.states.at(n).places.readings;
    return readings.values + terms_.phase * readings.stride;
  };
  for (int n = 0; n < 2; ++n) {
    find_one_sided_flux(pairs, t, n, -1, f.at(n));
    if (pairs.against_direction) assign(over(pairs.faces), f.at(n), scaled(-1, f.at(n)));
  }
  for_each_cell(execution_, "etdweno::medium::choose_sides", pairs.faces.region,
                ChooseSides{levels,
                            states_of(pairs, levels.mean),
                            {phase(0), phase(1)},
                            {f[0], f[1]},
                            pairs.inverse_distance,
                            pairs.first_weight,
                            pairs.convected});
}

void PairLaws::find_mobility(const Pairs& pairs, double t, double* out) const {
  const LeasedLevels levels = at_three_levels(pairs, t, nullptr);
  if (terms_.face_mean == FaceMean::one_sided) choose_sides(pairs, t, levels.arrays);
  const LevelArrays& arrays = levels.arrays;
  const bool altered = pairs.dispersion[0] != nullptr || pairs.layer != nullptr;
  const PairKind kind = !arrays.one_material || altered    ? PairKind::any
                        : arrays.mean == FaceMean::simpson ? PairKind::plain
                                                           : PairKind::one_material;
  with_constant<0, 2>(static_cast<int>(kind), [&](auto known) {
    for_each_cell(execution_, "etdweno::medium::mobility", pairs.states[0].places.region,
                  FindMobility<static_cast<PairKind>(decltype(known)::value)>{
                      arrays, states_of(pairs, arrays.mean), pairs.high_order_limit, out});
  });
}

void PairLaws::differentiate_flux(const Pairs& pairs, double t, const FluxInput& by) const {
  const LeasedLevels levels = at_three_levels(pairs, t, &by);
  for_each_cell(
      execution_, "etdweno::medium::flux_jacobian", pairs.states[0].places.region,
      DifferentiateFlux{levels.arrays, states_of(pairs, levels.arrays.mean), by,
                        pairs.inverse_distance, terms_.diffusivity_along(pairs.direction).domain});
}

}  // namespace etdweno::detail
