// One term of the equation: a law, and the values of u for which it makes sense.
#pragma once

#include <etdweno/detail/law.hpp>
#include <etdweno/function.hpp>
#include <string>

namespace etdweno::detail {

// Whether a field is among those of Dependence::fields or Dependence::field_gradients.
inline bool has_bit(std::uint32_t bits, int field) {
  return (bits >> static_cast<unsigned>(field) & 1U) != 0;
}

struct Term {
  Term() = default;
  explicit Term(const Function& function, std::string label = {}, std::string setting = {})
      : law(function.law()), name(std::move(label)), key(std::move(setting)) {}

  explicit operator bool() const { return law != nullptr; }
  Dependence depends_on() const { return law ? law->depends_on() : Dependence{}; }

  void value(const Execution& execution, const Points& points, double t, const double* u,
             double* out) const {
    law->evaluate(execution, {points, t, u, out, false, domain.low, domain.high});
  }
  void slope(const Execution& execution, const Points& points, double t, const double* u,
             double* out) const {
    law->evaluate(execution, {points, t, u, out, true, domain.low, domain.high});
  }
  // The derivative in another field's value or gradient: `input`, as Readings numbers them.
  void slope_in(int input, const Execution& execution, const Points& points, double t,
                const double* u, double* out) const {
    LawCall call{points, t, u, out, true, domain.low, domain.high};
    call.slope_input = input;
    law->evaluate(execution, call);
  }

  // The same term with u held at one level.
  Term at_level(double level) const {
    Term held = *this;
    held.domain = Span{level, level}.within(domain);
    return held;
  }

  std::shared_ptr<const Law> law;
  std::string name, key;  // for messages
  // u is clamped to this, so that a stage may dip below the zero of u^2.5.
  Span domain = Span::everything();
};

}  // namespace etdweno::detail
