#include "discretisation/flows/named_parts.hpp"

#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* parts_of_flow_label = "etdweno::ledger::parts";

template <class At, class Value>
ETDWENO_INLINE Value times_size(const At& at, const double* sizes, Value value) {
  if (sizes == nullptr) return value;
  return at.load(sizes) > 0 ? at.load(sizes) * value : Value{};
}

struct SumOverSizes {
  static constexpr int sums = 1, maxima = 0;
  const double *sizes, *values, *factors;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value value = factors == nullptr ? at.load(values) : at.load(values) * at.load(factors);
    at.add(totals[0], times_size(at, sizes, value));
  }
};

struct AddBySign {
  const double* part;
  bool first;
  double *gains, *losses;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(gains, (first ? Value{} : at.load(gains)) + larger(at.load(part), Value{}));
    at.store(losses, (first ? Value{} : at.load(losses)) + smaller(at.load(part), Value{}));
  }
};

// At each point the parts of the gap's own sign share it, in proportion to what they asked for. So
// run-off comes off the rain, and not off the evaporation. The sums are what passed and what was
// withheld. With no part, they are for what is left once those parts have got nothing, as when
// ground seeps out under rain.
struct ShareGap {
  static constexpr int sums = 2, maxima = 0;
  const double *sizes, *part, *gap, *gains, *losses;
  double* kept;  // if given, receives what was withheld at each point

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value lack = at.load(gap);
    const Value pool = lack > 0 ? at.load(gains) : at.load(losses);
    const Value shared = minmod(lack, pool);
    const Value asked = load_or_zero(at, part);
    const Value withheld =
        part == nullptr ? lack - shared : (asked * shared > 0 ? asked * (shared / pool) : Value{});
    if (kept != nullptr) at.store(kept, withheld);
    at.add(totals[0], times_size(at, sizes, asked - withheld));
    at.add(totals[1], times_size(at, sizes, withheld));
  }
};

}  // namespace

NamedParts::NamedParts(Ledger& ledger, const Ledger::Inlet& inlet, const Term& whole,
                       const VectorSpace& space, const double* sizes)
    : ledger_(ledger),
      own_account_(inlet.first_account),
      whole_(whole),
      space_(space),
      sizes_(sizes) {
  for (std::size_t n = 0; whole && n < whole.law->named_parts.size(); ++n) {
    Part& part = parts_.emplace_back(Part{whole, own_account_ + 1 + static_cast<int>(n)});
    part.term.law = whole.law->named_parts[n].law;
    if (part.follows()) ++followers_;
  }
}

void NamedParts::evaluate_part(Part& part, const double* u) {
  if (!part.values) part.values = space_.make(parts_of_flow_label);
  part.term.domain = whole_.domain;
  part.term.value(space_.execution, points_, time_, u, part.values.data());
}

// If one part alone follows the solution, the ledger gives it all that the others do not explain.
void NamedParts::evaluate(const Points& points, double t, const double* u, bool may_withhold) {
  const bool goes_on = std::exchange(withholds_, may_withhold) == may_withhold && evaluated_;
  if (!any() && !withholds_) return;
  points_ = points;
  if (!goes_on) points_.region = space_.region;
  evaluated_ = true;
  time_ = t;
  for (Part& part : parts_) {
    if (part.follows() && (followers_ > 1 || withholds_)) evaluate_part(part, u);
  }
}

void NamedParts::take_gap(const double* sized_gap) {
  if (!gap_) gap_ = space_.make(parts_of_flow_label);
  divide_entries(space_, gap_.data(), sized_gap, sizes_);
}

void NamedParts::find_asked(const double* u) {
  if (!gap_) gap_ = space_.make(parts_of_flow_label);
  whole_.value(space_.execution, points_, time_, u, gap_.data());
}

void NamedParts::subtract_passed(const double* passed) {
  assign({space_.execution, points_.region, space_.storage, 1}, gap_.data(),
         difference(gap_.data(), passed));
}

void NamedParts::enter(Ledger::Slot slot, double weight, const Region& region, const double* values,
                       const double* factors) {
  if (ledger_.by_member())
    return ledger_.enter_by_member(slot, weight, region, values, factors, sizes_);
  ledger_.enter(slot, weight,
                start_reduction(space_.execution, parts_of_flow_label, region,
                                SumOverSizes{sizes_, values, factors}));
}

void NamedParts::tally_withheld(double weight) {
  if (!any()) return enter(ledger_.withheld_of(own_account_), weight, space_.region, gap_.data());
  if (!gains_) {
    gains_ = space_.make(parts_of_flow_label);
    losses_ = space_.make(parts_of_flow_label);
  }
  for (const Part& part : parts_)
    for_each_cell(
        space_.execution, parts_of_flow_label, space_.region,
        AddBySign{part.values.data(), &part == parts_.data(), gains_.data(), losses_.data()});
  if (ledger_.by_member() && !withheld_) withheld_ = space_.make(parts_of_flow_label);
  const auto share = [&](int account, const double* values) {
    const PendingTotals sums = start_reduction(
        space_.execution, parts_of_flow_label, space_.region,
        ShareGap{sizes_, values, gap_.data(), gains_.data(), losses_.data(), withheld_.data()});
    if (!withheld_) {
      ledger_.enter(ledger_.passed_of(account), weight, sums, 0);
      return ledger_.enter(ledger_.withheld_of(account), weight, sums, 1);
    }
    if (values != nullptr) enter(ledger_.passed_of(account), weight, space_.region, values);
    enter(ledger_.passed_of(account), -weight, space_.region, withheld_.data());
    enter(ledger_.withheld_of(account), weight, space_.region, withheld_.data());
  };
  for (const Part& part : parts_) share(part.account, part.values.data());
  if (ledger_.is_named(own_account_)) share(own_account_, nullptr);
}

void NamedParts::tally(double weight) {
  for (Part& part : parts_) {
    const bool known = part.time && (*part.time == time_ || !part.term.depends_on().time);
    if (part.follows() || known) continue;
    points_.region = space_.region;
    evaluate_part(part, nullptr);
    part.time = time_;
  }
  if (withholds_) return tally_withheld(weight);
  for (const Part& part : parts_) {
    if (part.follows() && followers_ == 1) continue;
    enter(ledger_.passed_of(part.account), weight, space_.region, part.values.data());
  }
}

void NamedParts::linearise(const Points& points, double t, const double* u) {
  Points all = points;
  all.region = space_.region;
  for (Part& part : parts_) {
    if (followers_ < 2 || !part.term.depends_on().u) continue;
    if (!part.slopes) part.slopes = space_.make(parts_of_flow_label);
    part.term.domain = whole_.domain;
    part.term.slope(space_.execution, all, t, u, part.slopes.data());
    clip_finite(space_, Span::everything(), part.slopes.data());
  }
}

void NamedParts::tally_change(double weight, const Region& region, const double* x) {
  for (const Part& part : parts_) {
    if (!part.slopes) continue;
    enter(ledger_.passed_of(part.account), weight, region, part.slopes.data(), x);
  }
}

}  // namespace etdweno::detail
