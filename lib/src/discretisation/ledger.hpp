// Adds up the mass that enters during one step. Sums wait in device memory until it is closed.
#pragma once

#include <array>

#include "portable/communicator.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

struct Inflow {
  double boundaries = 0, sources = 0;
};

using Account = double Inflow::*;

class Ledger {
 public:
  explicit Ledger(const Execution& execution) : execution_(execution) {}

  void clear() {
    totals_ = {};
    entries_.clear();
  }
  // Adds weight * the sum of `values`, each times its factor if those are given, to the account.
  void enter(Account account, double weight, const Region& region, const double* values,
             const double* factors = nullptr) {
    entries_.push_back({account, weight, start_dot(execution_, region, values, factors)});
    if (!execution_.device_shape()) settle();
  }
  // Over all processes.
  Inflow close() {
    settle();
    std::array<double, 2> all{totals_.boundaries, totals_.sources};
    execution_.communicator().sum(all.data(), 2);
    return {all[0], all[1]};
  }

 private:
  struct Entry {
    Account account;
    double weight;
    PendingTotals sum;
  };

  void settle() {
    for (const Entry& entry : entries_)
      totals_.*entry.account += entry.weight * entry.sum.on_this_process()[0];
    entries_.clear();
  }

  const Execution& execution_;
  std::vector<Entry> entries_;
  Inflow totals_;
};

}  // namespace etdweno::detail
