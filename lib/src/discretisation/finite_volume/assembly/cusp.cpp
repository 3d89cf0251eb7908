// Rounds off a diffusivity whose slope is infinite at u = 0, as that of a fine soil is at
// saturation. With a drift, Newton's method cannot follow such a cusp.
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/array_pool.hpp"
#include "portable/loops.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

template <class At, class Value = typename At::Value>
ETDWENO_INLINE auto clamped_u(const At& at, const LawCall& call) {
  return smaller(splat<Value>(call.highest), larger(splat<Value>(call.lowest), at.load(call.u)));
}

// The largest distance of any u from the nearer end of the zone, which is positive only within it.
struct DepthInZone {
  static constexpr int sums = 0, maxima = 1;
  LawCall call;
  Span zone;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value u = clamped_u(at, call);
    at.raise(totals[0], smaller(u - zone.low, zone.high - u));
  }
};

// Moves each u that lies between zero and the edge onto the edge.
struct DrawToEdge {
  LawCall call;
  double edge;
  double *drawn, *part;  // the second is u / edge in the zone, and else 1

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value u = clamped_u(at, call);
    const Value ratio = u / edge > 0 ? smaller(u / edge, splat<Value>(1)) : splat<Value>(1);
    at.store(part, ratio);
    at.store(drawn, ratio < 1 ? splat<Value>(edge) : u);
  }
};

struct JoinEnds {
  const double *part, *at_zero, *at_edge;
  double edge;
  bool slope;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto rise = at.load(at_edge) - at.load(at_zero);
    const auto line = slope ? rise / edge : at.load(at_zero) + at.load(part) * rise;
    at.store(out, at.load(part) < 1 ? line : at.load(out));
  }
};

// The law is never evaluated within the zone, where the usual spelling of a soil's has lost all its
// digits.
class StraightenedLaw final : public Law {
 public:
  StraightenedLaw(const Execution& execution, Index storage, std::shared_ptr<const Law> sharp,
                  double edge)
      : Law(sharp->depends_on()),
        sharp_(std::move(sharp)),
        edge_(edge),
        scratch_(execution, "etdweno::medium::cusp", storage) {}

  void evaluate(const Execution& execution, const LawCall& call) const override {
    const Region& region = call.points.region;
    const Span zone{std::min(edge_, 0.0), std::max(edge_, 0.0)};
    if (!(reduce_here(execution, "etdweno::medium::cusp", region, DepthInZone{call, zone})[0] > 0))
      return sharp_->evaluate(execution, call);
    const Lease drawn = scratch_.lease();
    const Lease part = scratch_.lease();
    for_each_cell(execution, "etdweno::medium::cusp", region, DrawToEdge{call, edge_, drawn, part});
    LawCall outside = call;
    outside.u = drawn;
    outside.lowest = -HUGE_VAL;
    outside.highest = HUGE_VAL;
    sharp_->evaluate(execution, outside);
    const auto at_level = [&](double level) {
      Lease values = scratch_.lease();
      outside.out = values;
      outside.slope = false;
      outside.lowest = outside.highest = level;
      sharp_->evaluate(execution, outside);
      return values;
    };
    const Lease at_zero = at_level(0);
    const Lease at_edge = call.slope ? at_level(edge_) : Lease();
    for_each_cell(execution, "etdweno::medium::cusp", region,
                  JoinEnds{part, at_zero, call.slope ? at_edge.data() : call.out, edge_, call.slope,
                           call.out});
  }

  const Enclosure* enclosure() const override { return sharp_->enclosure(); }

 private:
  std::shared_ptr<const Law> sharp_;
  double edge_;
  mutable ArrayPool scratch_;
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

void round_off_cusp(const Probe& probe, Index storage, Term& term, double zone, double t) {
  if (!term.depends_on().u || !(zone > 0)) return;
  for (const double edge : {-zone, zone}) {
    const double power = power_at_zero(probe, term, edge, t);
    if (power < mildest_cusp && power > 0)
      term.law = std::make_shared<StraightenedLaw>(
          probe.execution, std::max(storage, TermAtPoints::lattice_storage), term.law, edge);
  }
}

}  // namespace etdweno::detail
