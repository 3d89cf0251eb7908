#include "discretisation/flows/ledger.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "discretisation/member_sums.hpp"

namespace etdweno::detail {
namespace {

// Calls give(n, part) for the entries 0 .. count - 1, with parts of `amount` in proportion to the
// first of these weights that is not zero for all of them.
template <class Give, class... Weights>
void share_out(double amount, int count, const Give& give, const Weights&... weights) {
  const auto share_by = [&](const auto& weight) {
    double sum = 0;
    for (int n = 0; n < count; ++n) sum += weight(n);
    for (int n = 0; n < count && sum > 0; ++n) give(n, amount * (weight(n) / sum));
    return sum > 0;
  };
  static_cast<void>(amount == 0 || (share_by(weights) || ...));
}

// Two sums over the same cells, in another order, differ by less than this fraction.
constexpr double rounding_of_sums = 1e-12;

}  // namespace

int Ledger::new_slot() {
  sums_.push_back(0);
  return static_cast<int>(sums_.size()) - 1;
}

Ledger::Inlet Ledger::open(Kind kind, const std::string& name, const Term& value, bool follows_u) {
  const int total =
      kind == Kind::interface ? -1 : (kind == Kind::source ? sources : boundaries).number;
  const Inlet inlet{{new_slot(), total}, {new_slot(), total}, static_cast<int>(accounts_.size())};
  const auto add_account = [&](const std::string& own_name, int passed, const Law* asked) {
    const bool follows = asked != nullptr && follows_solution(asked->depends_on());
    accounts_.push_back({own_name, passed, new_slot(), follows, asked != nullptr && !follows});
  };
  if (value && !value.law->named_parts.empty() && kind != Kind::well) {
    add_account(name, new_slot(), nullptr);
    for (const Law::NamedPart& part : value.law->named_parts)
      add_account(part.name, new_slot(), part.law.get());
  } else {
    add_account(name, inlet.passed.number, value.law.get());
  }
  inlets_.push_back(
      {inlet, kind, static_cast<int>(accounts_.size()) - inlet.first_account, follows_u});
  return inlet;
}

void Ledger::clear() {
  std::fill(sums_.begin(), sums_.end(), 0);
  entries_.clear();
  if (of_step_) set_zero(execution_, of_step_.data(), of_step_.size() * sizeof(double));
}

void Ledger::add(Slot slot, double amount, double weight) {
  sums_[slot.number] = std::fma(weight, amount, sums_[slot.number]);
  if (slot.total >= 0) sums_[slot.total] = std::fma(weight, amount, sums_[slot.total]);
}

void Ledger::enter(Slot slot, double weight, const PendingTotals& sums, int which) {
  if (execution_.device_shape()) return entries_.push_back({slot, weight, sums, which});
  add(slot, sums.on_this_process()[which], weight);
}

void Ledger::enter_by_member(Slot slot, double weight, const Region& region, const double* values,
                             const double* factors, const double* sizes) {
  const Index members = mesh_.layout.members();
  if (!of_step_) {
    const Index count = members * static_cast<Index>(sums_.size());
    all_sums_ = RegionStore::line(execution_, count);
    for (Array* sums : {&of_step_, &of_run_})
      *sums = {execution_, "etdweno::ledger::members", padded(count) + padding_unit};
  }
  // The cells have a segment or more for each member, and a side far fewer.
  add_by_member(mesh_, region.size < members, weight, values, factors, sizes,
                of_step_.data() + slot.number * members);
}

const double* Ledger::member_inflows() {
  if (!of_step_) return nullptr;
  // The slots of the totals are free for that, since entries by member do not add to them.
  double* totals = of_step_.data();
  const Index members = mesh_.layout.members();
  for (const Record& record : inlets_) {
    for (const Slot slot : {record.inlet.passed, record.inlet.changed})
      add_by_member(mesh_, true, 1, totals + slot.number * members, nullptr, nullptr, totals);
  }
  return totals;
}

void Ledger::keep_member_sums() {
  if (all_sums_)
    assign({execution_, all_sums_->region(), of_run_.size(), 1}, of_run_.data(),
           from(of_run_.data()).plus(1, of_step_.data()));
}

std::vector<std::vector<Flow>> Ledger::member_flows() {
  const std::size_t members = mesh_.layout.members();
  std::vector<double> all(members * sums_.size());
  if (of_run_) of_run_.download(execution_, all.data(), static_cast<Index>(all.size()));
  std::vector<std::vector<Flow>> flows(members);
  for (std::size_t member = 0; member < members; ++member) {
    for (std::size_t slot = 0; slot < sums_.size(); ++slot)
      sums_[slot] = all[slot * members + member];
    Inflow totals;
    for (const Record& record : inlets_)
      (record.kind == Kind::source ? totals.sources : totals.boundaries) +=
          sum_of(record.inlet.passed) + sum_of(record.inlet.changed);
    flows[member] = apportion(totals);
  }
  std::fill(sums_.begin(), sums_.end(), 0);
  return flows;
}

Inflow Ledger::close() {
  for (const Entry& entry : entries_)
    add(entry.slot, entry.sums.on_this_process()[entry.which], entry.weight);
  entries_.clear();
  execution_.communicator().sum(sums_.data(), static_cast<int>(sums_.size()));
  return {sum_of(boundaries), sum_of(sources)};
}

// A total is adjusted for the errors of u, so the inlets that respond to u take that. A given
// inflow then stays exactly as it was given.
void Ledger::share_adjustment(int total, double amount, std::vector<double>& by_inlet) const {
  const auto counts = [&](int n) { return inlets_[n].inlet.passed.total == total; };
  const auto passed = [&](int n) { return std::abs(sum_of(inlets_[n].inlet.passed)) + DBL_MIN; };
  const auto count = static_cast<int>(inlets_.size());
  for (const Record& record : inlets_) {
    if (record.inlet.passed.total == total)
      amount -= sum_of(record.inlet.passed) + sum_of(record.inlet.changed);
  }
  share_out(
      amount, count, [&](int n, double part) { by_inlet[n] += part; },
      [&](int n) { return counts(n) ? std::abs(sum_of(inlets_[n].inlet.changed)) : 0; },
      [&](int n) { return counts(n) && inlets_[n].follows_u ? passed(n) : 0; },
      [&](int n) { return counts(n) ? passed(n) : 0; },
      [&](int n) { return inlets_[n].kind != Kind::interface ? passed(n) : 0; });
}

// What the accounts' own entries do not explain goes to those that a limit held back, or else to
// those that depend on the solution. If there are none, a step has drawn more than there was.
void Ledger::split_inlet(const Record& record, double amount, std::vector<Flow>& flows) const {
  const Account* accounts = &accounts_[record.inlet.first_account];
  Flow* own = &flows[record.inlet.first_account];
  double sizes = 0;
  for (int n = 0; n < record.accounts; ++n) {
    amount -= own[n].passed;
    sizes += std::abs(own[n].passed);
  }
  const bool is_rounding = std::abs(amount) <= rounding_of_sums * sizes;
  const auto give = [&](int n, double part) {
    own[n].passed += part;
    const bool lacks = own[n].withheld != 0;
    if (accounts[n].is_given ? lacks || !is_rounding : lacks && !accounts[n].follows_u)
      own[n].withheld -= part;
  };
  const auto passed = [&](int n) { return sums_[accounts[n].passed]; };
  share_out(
      amount, record.accounts, give, [&](int n) { return std::abs(sums_[accounts[n].withheld]); },
      [&](int n) { return accounts[n].follows_u ? std::abs(passed(n)) + DBL_MIN : 0; },
      [&](int n) { return std::max(-std::copysign(1.0, amount) * passed(n), 0.0); },
      [&](int n) { return std::abs(passed(n)); },
      [&](int n) { return n + 1 == record.accounts ? 1.0 : 0.0; });
}

std::vector<Flow> Ledger::apportion(Inflow& totals) const {
  std::vector<double> by_inlet;
  by_inlet.reserve(inlets_.size());
  for (const Record& record : inlets_)
    by_inlet.push_back(sum_of(record.inlet.passed) + sum_of(record.inlet.changed));
  share_adjustment(boundaries.number, totals.boundaries, by_inlet);
  share_adjustment(sources.number, totals.sources, by_inlet);

  std::vector<Flow> flows;
  flows.reserve(accounts_.size());
  for (const Account& account : accounts_)
    flows.push_back({&account.name, sums_[account.passed], sums_[account.withheld]});
  for (std::size_t n = 0; n < inlets_.size(); ++n) {
    const Record& record = inlets_[n];
    split_inlet(record, by_inlet[n], flows);
    if (record.kind != Kind::well) continue;
    totals.boundaries -= by_inlet[n];
    totals.sources += by_inlet[n];
  }
  flows.erase(std::remove_if(flows.begin(), flows.end(),
                             [](const Flow& flow) { return flow.name->empty(); }),
              flows.end());
  return flows;
}

}  // namespace etdweno::detail
