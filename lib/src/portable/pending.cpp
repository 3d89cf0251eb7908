#include "portable/pending.hpp"

#include "portable/communicator.hpp"
#include "portable/staging.hpp"

namespace etdweno::detail {

Totals PendingTotals::on_this_process() const {
  if (!batch) return known;
  if (batch->empty()) execution->staging().download({});
  const int count = sums + maxima;
  Totals totals{};
  for (int part = 0; part < parts; ++part) {
    for (int k = 0; k < count; ++k) {
      const double value = (*batch)[first + part * count + k];
      if (k < sums) totals[k] += value;
      if (k >= sums && (part == 0 || value > totals[k])) totals[k] = value;
    }
  }
  return totals;
}

Totals PendingTotals::on_all_processes() const {
  Totals totals = on_this_process();
  if (sums > 0) execution->communicator().sum(totals.data(), sums);
  if (maxima > 0) execution->communicator().max(totals.data() + sums, maxima);
  return totals;
}

}  // namespace etdweno::detail
