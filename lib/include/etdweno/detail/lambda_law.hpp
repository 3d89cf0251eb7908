// Laws from device lambdas: the only kernels that are compiled in a user's own file.
#pragma once

#include <etdweno/detail/law.hpp>
#include <etdweno/detail/segment_loop.hpp>
#include <etdweno/dual.hpp>
#include <etdweno/function.hpp>
#include <type_traits>

namespace etdweno::detail {

ETDWENO_INLINE double gradient_entry(const LawCall& call, Index cell, int number) {
  return call.gradients == nullptr ? 1 : call.gradients[number * call.gradient_stride + cell];
}

// Null if there are no readings.
ETDWENO_INLINE const double* reading_array(const Readings& readings, int input) {
  const int field = input / Readings::inputs_per_field;
  const int part = input % Readings::inputs_per_field;
  if (readings.values == nullptr) return nullptr;
  if (part == 0) return readings.values + field * readings.stride;
  const int number = (part - 1) * readings.gradient_count + field - readings.first_gradient;
  return readings.gradients + number * readings.stride;
}

// Which arguments a lambda takes, with u passed as Number.
template <class Lambda, class Number>
struct Signature {
  static constexpr bool u_x_t = std::is_invocable_v<const Lambda&, Number, Point, double>;
  static constexpr bool u_x = std::is_invocable_v<const Lambda&, Number, Point>;
  static constexpr bool u_only = std::is_invocable_v<const Lambda&, Number>;
  static constexpr bool x_t = std::is_invocable_v<const Lambda&, Point, double>;
  static constexpr bool x_only = std::is_invocable_v<const Lambda&, Point>;
  static constexpr bool takes_all =
      std::is_invocable_v<const Lambda&, Number, Point, double, Gradients> &&
      !(u_x_t || u_x || u_only);
  static constexpr bool takes_u = takes_all || u_x_t || u_x || u_only;
  static constexpr bool u_alone = u_only && !u_x_t && !u_x;
  static_assert(takes_u || x_t || x_only,
                "A lambda must take (Dual u), (Dual u, Point), (Dual u, Point, double t), (Point) "
                "or (Point, double t). For a double u use Function::with_derivative.");

  static Dependence dependence() {
    return {takes_u, !u_alone, takes_all || u_x_t || x_t, takes_all};
  }

  ETDWENO_INLINE static Dual call(const Lambda& lambda, [[maybe_unused]] Number u,
                                  [[maybe_unused]] Point x, const LawCall& rest,
                                  [[maybe_unused]] Index cell) {
    [[maybe_unused]] const double t = rest.time;
    Dual result;
    if constexpr (takes_all) {
      const Point of_u{gradient_entry(rest, cell, 0), gradient_entry(rest, cell, 1),
                       gradient_entry(rest, cell, 2)};
      const Point of_potential{gradient_entry(rest, cell, 3), gradient_entry(rest, cell, 4),
                               gradient_entry(rest, cell, 5)};
      result = lambda(u, x, t, Gradients{of_u, of_potential});
    } else if constexpr (u_x_t) {
      result = lambda(u, x, t);
    } else if constexpr (u_x) {
      result = lambda(u, x);
    } else if constexpr (u_only) {
      result = lambda(u);
    } else if constexpr (x_t) {
      result = lambda(x, t);
    } else {
      result = lambda(x);
    }
    return result;
  }
};

// `listed` is false if the points are known to have no `places`.
template <bool listed = true>
ETDWENO_INLINE double coordinate(const Points& points, const Segment& segment, int cell, int d) {
  const int index = segment.index[d] + (d == points.axis ? cell : 0);
  if (listed && points.places[d] != nullptr)
    return points.places[d][points.axis == Points::scattered ? segment.offset + cell : index];
  return points.origin[d] + index * points.spacing[d];
}

template <class Lambda, class Number, bool slope, bool listed>
struct LambdaKernel {
  Lambda lambda;
  LawCall call;

  ETDWENO_INLINE void operator()(Run run) const {
    using Arguments = Signature<Lambda, Number>;
    const Segment segment = run.segment;
    ETDWENO_SIMD
    for (int i = run.first; i < run.first + run.count; ++i) {
      double u = 0;
      if constexpr (Arguments::takes_u) u = call.u[segment.offset + i];
      u = u < call.lowest ? call.lowest : u;
      u = u > call.highest ? call.highest : u;
      call.out[segment.offset + i] = at(u, segment, i);
    }
  }

  // Apart from the loop, because GCC does not vectorise a simd loop with local structs.
  ETDWENO_INLINE double at(double u, const Segment& segment, int i) const {
    const Point x{coordinate<listed>(call.points, segment, i, 0),
                  coordinate<listed>(call.points, segment, i, 1),
                  coordinate<listed>(call.points, segment, i, 2)};
    Number argument = u;
    if constexpr (slope) argument.slope = 1;
    const Dual y = Signature<Lambda, Number>::call(lambda, argument, x, call, segment.offset + i);
    return slope ? y.slope : y.value;
  }
};

template <class Number, bool slope, class Lambda>
void evaluate_lambda(const Execution& execution, const LawCall& call, const Lambda& lambda) {
  constexpr const char* label = "etdweno::physics::lambda";
  if constexpr (!Signature<Lambda, Number>::u_alone) {
    if (call.points.places[0] != nullptr) {
      return for_each_run(execution, label, call.points.region,
                          LambdaKernel<Lambda, Number, slope, true>{lambda, call});
    }
  }
  for_each_run(execution, label, call.points.region,
               LambdaKernel<Lambda, Number, slope, false>{lambda, call});
}

template <class Lambda>
struct DualLaw final : Law {
  explicit DualLaw(Lambda f) : Law(Signature<Lambda, Dual>::dependence()), lambda(std::move(f)) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.slope) return evaluate_lambda<Dual, true>(execution, call, lambda);
    evaluate_lambda<Dual, false>(execution, call, lambda);
  }

  Lambda lambda;
};

template <class Value, class Slope>
struct PairLaw final : Law {
  static_assert(Signature<Value, double>::takes_u, "with_derivative needs a function of u");

  PairLaw(Value f, Slope df)
      : Law(Signature<Value, double>::dependence()), value(std::move(f)), slope(std::move(df)) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    if (call.slope) return evaluate_lambda<double, false>(execution, call, slope);
    evaluate_lambda<double, false>(execution, call, value);
  }

  Value value;
  Slope slope;
};

}  // namespace etdweno::detail
