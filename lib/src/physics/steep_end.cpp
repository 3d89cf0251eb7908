#include "physics/steep_end.hpp"

#include "physics/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// `call.out` holds the law at the larger of u and the knee.
struct ContinueBelow {
  LawCall call;
  double knee, slope;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value u =
        smaller(splat<Value>(call.highest), larger(splat<Value>(call.lowest), at.load(call.u)));
    const Value below = call.slope ? splat<Value>(slope) : at.load(call.out) + slope * (u - knee);
    at.store(call.out, u < knee ? below : at.load(call.out));
  }
};

// A law of u alone, which is a straight line below the knee.
class ContinuedLaw final : public Law {
 public:
  ContinuedLaw(std::shared_ptr<const Law> law, double knee, double slope)
      : Law(law->depends_on()), law_(std::move(law)), knee_(knee), slope_(slope) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    LawCall above = call;
    above.lowest = std::max(call.lowest, knee_);
    above.highest = std::max(call.highest, knee_);
    law_->evaluate(execution, above);
    for_each_cell(execution, "etdweno::physics::continue_below", call.points.region,
                  ContinueBelow{call, knee_, slope_});
  }

 private:
  std::shared_ptr<const Law> law_;
  double knee_, slope_;
};

bool is_of_u_alone(const Term& term) {
  const Dependence on = term.depends_on();
  return on.u && !on.position && !on.time && !on.gradients && !on.reads_fields();
}

}  // namespace

double steep_zone_at(double level, Span data) {
  const double reach = std::max({data.high - level, level - data.low, std::abs(level)});
  return reach > 0 ? steep_zone * reach : steep_zone_from_nothing;
}

// A finite slope gives the same secant over both distances, and u^m one that is 1000^(1 - m) times
// as steep over the shorter.
bool is_steep_at(const Probe& probe, const Term& term, double level, double zone) {
  const Probe::Samples u{level - 1e3 * zone, level - zone, level + zone, level + 1e3 * zone};
  for (int place = 0; place < (term.depends_on().position ? trials : 1); ++place) {
    const Probe::Samples values = probe.values(term, u, 0, place);
    const double near = values[2] - values[1];
    if (near > 1e-12 * std::abs(values[2]) && 1e3 * near > 1.5 * (values[3] - values[0]))
      return true;
  }
  return false;
}

bool straighten_steep_end(const Probe& probe, Term& g, Span data) {
  if (!is_of_u_alone(g)) return false;
  double edge = find_domain(probe, g, Requirement::finite, data, 0).low;
  if (std::isinf(edge)) edge = 0;  // as in max(u, 0)^m
  if (data.low < edge) return false;
  // Data that span many decades keep their own law, and do not rest on the knee.
  const double zone =
      std::min(steep_zone_at(edge, data), data.low > edge ? (data.low - edge) / 2 : HUGE_VAL);
  Term defined = g;
  defined.domain.low = edge;
  const Probe::Samples ends = probe.values(defined, {edge, edge + zone, edge + 2 * zone});
  // The edge of log(u) is no end, but the last double before a pole.
  const bool ends_there = ends[1] - ends[0] < 1e2 * (ends[2] - ends[1]);
  if (!ends_there || !is_steep_at(probe, defined, edge, zone)) return false;
  g.law = std::make_shared<ContinuedLaw>(g.law, edge + zone, (ends[1] - ends[0]) / zone);
  return true;
}

bool cap_infinite_end(const Probe& probe, Term& diffusivity, Span data) {
  if (!is_of_u_alone(diffusivity)) return false;
  const double zone = steep_zone_at(data.low, data);
  const Probe::Samples values =
      probe.values(diffusivity, {data.low, data.low + zone, data.low + 2 * zone});
  // From 1 / u on its integral is infinite too, and the problem has no solution.
  if (!(values[0] == HUGE_VAL && values[1] < 1.99 * values[2])) return false;
  diffusivity.law = std::make_shared<ContinuedLaw>(diffusivity.law, data.low + zone, 0);
  return true;
}

}  // namespace etdweno::detail
