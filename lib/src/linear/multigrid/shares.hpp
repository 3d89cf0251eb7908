// Work on the host's threads, for setting up a multigrid.
#pragma once

#include <algorithm>
#include <etdweno/detail/execution.hpp>
#include <exception>
#include <vector>

#include "linear/tuning.hpp"

namespace etdweno::detail {

// The results of task(first, count), for each host thread's share of so many nodes.
template <class Task>
auto on_each_share(const Execution& execution, int most, int nodes, const Task& task) {
  const int shares = std::clamp(std::min(most, nodes / nodes_per_thread), 1, execution.threads());
  std::vector<decltype(task(0, 0))> results(shares);
  std::vector<std::exception_ptr> failures(shares);  // none may leave a thread
  const auto run = [&](int share) {
    const auto start = [&](int n) { return static_cast<int>(Index{nodes} * n / shares); };
    try {
      results[share] = task(start(share), start(share + 1) - start(share));
    } catch (...) {
      failures[share] = std::current_exception();
    }
  };
  if (shares == 1) run(0);
  if (shares > 1) execution.run_chunks("etdweno::linear::aggregate", shares, run);
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  return results;
}

}  // namespace etdweno::detail
