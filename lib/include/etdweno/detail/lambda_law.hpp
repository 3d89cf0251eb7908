// Laws from device lambdas: the only kernels that are compiled in a user's own file.
#pragma once

#include <etdweno/detail/law.hpp>
#include <etdweno/detail/segment_loop.hpp>
#include <etdweno/dual.hpp>
#include <etdweno/function.hpp>
#include <type_traits>

namespace etdweno::detail {

// Which arguments a lambda takes, with u passed as Number.
template <class Lambda, class Number>
struct Signature {
  static constexpr bool u_x_t = std::is_invocable_v<const Lambda&, Number, Point, double>;
  static constexpr bool u_x = std::is_invocable_v<const Lambda&, Number, Point>;
  static constexpr bool u_only = std::is_invocable_v<const Lambda&, Number>;
  static constexpr bool x_t = std::is_invocable_v<const Lambda&, Point, double>;
  static constexpr bool x_only = std::is_invocable_v<const Lambda&, Point>;
  static constexpr bool takes_u = u_x_t || u_x || u_only;
  static_assert(takes_u || x_t || x_only,
                "A lambda must take (Dual u), (Dual u, Point), (Dual u, Point, double t), (Point) "
                "or (Point, double t). For a double u use Function::with_derivative.");

  static Dependence dependence() { return {takes_u, u_x_t || u_x || !takes_u, u_x_t || x_t}; }

  ETDWENO_INLINE static Dual call(const Lambda& lambda, [[maybe_unused]] Number u,
                                  [[maybe_unused]] Point x, [[maybe_unused]] double t) {
    Dual result;
    if constexpr (u_x_t) {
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

ETDWENO_INLINE double coordinate(const Points& points, const Segment& segment, int cell, int d) {
  return points.origin[d] + (segment.index[d] + (d == points.axis ? cell : 0)) * points.spacing[d];
}

template <class Lambda, class Number, bool slope>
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
    const Point x{coordinate(call.points, segment, i, 0), coordinate(call.points, segment, i, 1),
                  coordinate(call.points, segment, i, 2)};
    Number argument = u;
    if constexpr (slope) argument.slope = 1;
    const Dual y = Signature<Lambda, Number>::call(lambda, argument, x, call.time);
    return slope ? y.slope : y.value;
  }
};

template <class Number, bool slope, class Lambda>
void evaluate_lambda(const Execution& execution, const LawCall& call, const Lambda& lambda) {
  for_each_run(execution, "etdweno::physics::lambda", call.points.region,
               LambdaKernel<Lambda, Number, slope>{lambda, call});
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
