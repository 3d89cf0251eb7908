// The result of a reduction that has been launched, but not yet waited for. On a device, one wait
// brings the totals of all that are pending. So launch all that do not depend on each other, and
// then ask for their results.
#pragma once

#include <array>
#include <etdweno/detail/execution.hpp>
#include <memory>
#include <vector>

namespace etdweno::detail {

using Totals = std::array<double, Execution::totals_per_chunk>;  // the sums, and then the maxima

struct PendingTotals {
  const Execution* execution = nullptr;
  int sums = 0, maxima = 0;
  Totals known{};  // a host has them at once
  // A device leaves partial totals in a batch, from `first` on. It is empty until it has arrived.
  std::shared_ptr<const std::vector<double>> batch{};
  int first = 0, parts = 0;

  Totals on_this_process() const;
  // Collective.
  Totals on_all_processes() const;
};

// Such totals, and how a result is formed from them.
template <class Result>
struct Pending {
  PendingTotals totals;
  Result (*finish)(const Totals& totals, double scale) = nullptr;
  double scale = 1;

  explicit operator bool() const { return finish != nullptr; }
  // Collective.
  Result get() const { return finish(totals.on_all_processes(), scale); }
};

}  // namespace etdweno::detail
