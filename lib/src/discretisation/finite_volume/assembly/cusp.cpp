// Rounds off a diffusivity whose slope is infinite at u = 0, as that of a fine soil is at
// saturation. With a drift, Newton's method cannot follow such a cusp.
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct DrawToZero {
  LawCall call;
  double edge, power;
  bool
      by_chain_rule;  // multiplies the slope that is in place by the derivative of this map instead

  ETDWENO_INLINE void operator()(Index i) const {
    const double u = smaller(call.highest, larger(call.lowest, call.u[i]));
    const double part = u / edge;
    const bool drawn = part > 0 && part < 1;
    if (!by_chain_rule) call.out[i] = drawn ? edge * ::pow(part, power) : u;
    if (by_chain_rule && drawn) call.out[i] *= power * ::pow(part, power - 1);
  }
};

class RoundedLaw final : public Law {
 public:
  RoundedLaw(std::shared_ptr<const Law> sharp, double edge, double power)
      : Law(sharp->depends_on()), sharp_(std::move(sharp)), edge_(edge), power_(power) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    const auto draw = [&](bool by_chain_rule) {
      for_each_offset(execution, "etdweno::medium::round_off_cusp", call.points.region,
                      DrawToZero{call, edge_, power_, by_chain_rule});
    };
    draw(false);
    LawCall drawn = call;
    drawn.u = call.out;
    sharp_->evaluate(execution, drawn);
    if (call.slope) draw(true);
  }
  const Enclosure* enclosure() const override { return sharp_->enclosure(); }

 private:
  std::shared_ptr<const Law> sharp_;
  double edge_, power_;
};

// The least power of |u| by which the term leaves its value at zero, in any place.
double power_at_zero(const Probe& probe, const Term& term, double edge, double t) {
  constexpr double closer = 1e-3;
  double least = 1;
  for (int place = 0; place < (term.depends_on().position ? trials : 1); ++place) {
    const Probe::Samples values =
        probe.values(term, {0, closer * closer * edge, closer * edge}, t, place);
    const double near = std::abs(values[1] - values[0]);
    if (values[0] > 0 && near > 1e-12 * values[0])
      least = std::min(least, std::log(near / std::abs(values[2] - values[0])) / std::log(closer));
  }
  return least;
}

}  // namespace

void round_off_cusp(const Probe& probe, Term& term, double zone, double t) {
  if (!term.depends_on().u || !(zone > 0)) return;
  for (const double edge : {-zone, zone}) {
    const double power = power_at_zero(probe, term, edge, t);
    if (power < mildest_cusp && power > 0)
      term.law = std::make_shared<RoundedLaw>(term.law, edge, 1 / std::max(power, sharpest_cusp));
  }
}

}  // namespace etdweno::detail
