/// @file
/// What a device lambda sees of a problem's several fields. See Function::of_fields.
#pragma once

#include <etdweno/detail/lambda_law.hpp>

namespace etdweno {

/// The values of the fields at one point. Each is numbered by its place in Problem::fields.
class Fields {
 public:
  /// The value of a field; NaN if there is none of that number.
  KOKKOS_INLINE_FUNCTION Dual operator[](int field) const {
    if (field != call_.own_field || call_.u == nullptr) return input(field, 0);
    const double u = call_.u[cell_];
    return {u < call_.lowest ? call_.lowest : (u > call_.highest ? call_.highest : u),
            call_.slope && call_.slope_input < 0 ? 1.0 : 0.0};
  }

  /// @cond
  KOKKOS_INLINE_FUNCTION Fields(const detail::LawCall& call, detail::Index cell)
      : call_(call), cell_(cell) {}
  /// @endcond

 private:
  friend class FieldGradients;

  KOKKOS_INLINE_FUNCTION Dual input(int field, int part) const {
    const detail::Readings& readings = call_.points.readings;
    if (readings.values == nullptr) return 1;
    if (field < 0 || field >= readings.count) return NAN;
    if (part > readings.dimension) return 0;
    // A diffusivity's own gradient follows the trial values of u.
    if (part > 0 && field == call_.own_field && call_.gradients != nullptr)
      return detail::gradient_entry(call_, cell_, part - 1);
    const int number = detail::Readings::inputs_per_field * field + part;
    return {detail::reading_array(readings, number)[cell_],
            number == call_.slope_input ? 1.0 : 0.0};
  }

  const detail::LawCall& call_;
  detail::Index cell_;
};

/// The gradients of the fields at one point.
class FieldGradients {
 public:
  /// Entries beyond the grid's dimension are zero.
  struct Gradient {
    Dual x, y, z;
  };

  /// The gradient of a field.
  KOKKOS_INLINE_FUNCTION Gradient operator[](int field) const {
    return {at_.input(field, 1), at_.input(field, 2), at_.input(field, 3)};
  }

  /// @cond
  KOKKOS_INLINE_FUNCTION explicit FieldGradients(const Fields& at) : at_(at) {}
  /// @endcond

 private:
  Fields at_;
};

/// @cond
namespace detail {

template <class Lambda>
struct FieldsKernel {
  static constexpr bool takes_all =
      std::is_invocable_v<const Lambda&, Fields, Point, double, FieldGradients>;
  static constexpr bool takes_time =
      takes_all || std::is_invocable_v<const Lambda&, Fields, Point, double>;
  static constexpr bool takes_place =
      takes_time || std::is_invocable_v<const Lambda&, Fields, Point>;
  static_assert(takes_place || std::is_invocable_v<const Lambda&, Fields>,
                "The lambda must take (Fields), (Fields, Point), (Fields, Point, double t) or "
                "(Fields, Point, double t, FieldGradients).");

  Lambda lambda;
  LawCall call;

  ETDWENO_INLINE void operator()(Run run) const {
    for (int i = run.first; i < run.first + run.count; ++i) {
      const Fields fields(call, run.segment.offset + i);
      [[maybe_unused]] const Point x{coordinate(call.points, run.segment, i, 0),
                                     coordinate(call.points, run.segment, i, 1),
                                     coordinate(call.points, run.segment, i, 2)};
      Dual y;
      if constexpr (takes_all) {
        y = lambda(fields, x, call.time, FieldGradients(fields));
      } else if constexpr (takes_time) {
        y = lambda(fields, x, call.time);
      } else if constexpr (takes_place) {
        y = lambda(fields, x);
      } else {
        y = lambda(fields);
      }
      call.out[run.segment.offset + i] = call.slope ? y.slope : y.value;
    }
  }
};

// Which fields a lambda reads cannot be seen, so it counts as reading them all.
template <class Lambda>
struct FieldsLaw final : Law {
  using Kernel = FieldsKernel<Lambda>;

  explicit FieldsLaw(Lambda f)
      : Law({true, Kernel::takes_place, Kernel::takes_time, Kernel::takes_all, ~0U,
             Kernel::takes_all ? ~0U : 0U}),
        lambda(std::move(f)) {}
  void evaluate(const Execution& execution, const LawCall& call) const override {
    for_each_run(execution, "etdweno::physics::lambda", call.points.region, Kernel{lambda, call});
  }

  Lambda lambda;
};

}  // namespace detail
/// @endcond
}  // namespace etdweno
