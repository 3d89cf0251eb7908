/// @file
/// A pointwise function of u, position and time: g, a flux, a source, initial or boundary data.
#pragma once

#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace etdweno {

/// A position. Coordinates beyond the grid's dimension are zero.
struct Point {
  double x, y, z;
};

/// The gradients that a diffusivity may depend on.
struct Gradients {
  Point u;          ///< Of the unknown.
  Point potential;  ///< Of the potential.
};

namespace detail {
class Law;
// Defined in detail/lambda_law.hpp, which <etdweno/etdweno.hpp> includes.
template <class Lambda>
struct DualLaw;
template <class Value, class Slope>
struct PairLaw;
// Defined in fields.hpp.
template <class Lambda>
struct FieldsLaw;
}  // namespace detail

/// A term or datum of a problem: a constant, or a device lambda.
class Function {
 public:
  /// An absent term.
  Function() = default;

  /// A constant.
  Function(double value);  // NOLINT(google-explicit-constructor)

  /// A device lambda of (Dual u), (Dual u, Point), (Dual u, Point, double t), (Point) or
  /// (Point, double t). Its derivative in u comes from the dual number. A diffusivity may also take
  /// (Dual u, Point, double t, Gradients).
  template <class Lambda, class = std::enable_if_t<std::is_class_v<Lambda>>>
  Function(Lambda lambda)  // NOLINT(google-explicit-constructor)
      : law_(std::make_shared<detail::DualLaw<Lambda>>(std::move(lambda))) {}

  /// Two device lambdas that take a double for u: the function and its derivative in u.
  template <class Value, class Slope>
  static Function with_derivative(Value value, Slope slope) {
    return from_law(
        std::make_shared<detail::PairLaw<Value, Slope>>(std::move(value), std::move(slope)));
  }

  /// For a problem with several fields, or with Problem::nonlocal: a device lambda of (Fields),
  /// (Fields, Point), (Fields, Point, double t) or (Fields, Point, double t, FieldGradients). Any
  /// other function sees only its own field, as u, and costs less.
  template <class Lambda>
  static Function of_fields(Lambda lambda) {
    return from_law(std::make_shared<detail::FieldsLaw<Lambda>>(std::move(lambda)));
  }

  /// A sum of functions, each with a name. In a source or an inflow, Statistics::flows then tells
  /// what each of them has brought.
  static Function sum(const std::vector<std::pair<std::string, Function>>& parts);

  /// Whether the term is present.
  explicit operator bool() const { return law_ != nullptr; }

  /// @cond
  // For the library's own use.
  static Function from_law(std::shared_ptr<const detail::Law> law) {
    Function function;
    function.law_ = std::move(law);
    return function;
  }
  const std::shared_ptr<const detail::Law>& law() const { return law_; }
  /// @endcond

 private:
  std::shared_ptr<const detail::Law> law_;
};

}  // namespace etdweno
