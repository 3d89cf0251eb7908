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
  explicit Ledger(const Execution& execution)
      : execution_(execution), sums_(execution, "etdweno::system::ledger", capacity) {}

  void clear() {
    totals_ = {};
    count_ = 0;
  }
  // Adds weight * the sum of `values`, each times its factor if those are given, to the account.
  void enter(Account account, double weight, const Region& region, const double* values,
             const double* factors = nullptr) {
    if (count_ == capacity) settle();
    dot_on_device(execution_, region, values, factors, sums_.data() + count_);
    entries_[count_++] = {account, weight};
  }
  // Over all processes.
  Inflow close() {
    settle();
    std::array<double, 2> all{totals_.boundaries, totals_.sources};
    execution_.communicator().sum(all.data(), 2);
    return {all[0], all[1]};
  }

 private:
  static constexpr int capacity = 256;
  struct Entry {
    Account account;
    double weight;
  };

  void settle() {
    if (count_ == 0) return;
    std::array<double, capacity> sums{};
    sums_.download(execution_, sums.data(), count_);
    for (int i = 0; i < count_; ++i) totals_.*entries_[i].account += entries_[i].weight * sums[i];
    count_ = 0;
  }

  const Execution& execution_;
  Array sums_;
  std::array<Entry, capacity> entries_{};
  int count_ = 0;
  Inflow totals_;
};

}  // namespace etdweno::detail
