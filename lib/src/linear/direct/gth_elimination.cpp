#include "linear/direct/gth_elimination.hpp"

#include <cmath>

namespace etdweno::detail {

// A node's row ends up with its pivot, and the fractions of its outflow that go to later nodes.
bool GthElimination::factor() {
  communicator_.sum(rates_.data(), static_cast<int>(rates_.size()));
  for (int node = 0; node < nodes_; ++node) {
    double pivot = 0;
    for (int to = node; to < nodes_; ++to) pivot += at(node, to);
    if (!(pivot > 0 && std::isfinite(pivot))) return false;
    for (int to = node; to < nodes_; ++to) at(node, to) /= pivot;
    for (int from = node + 1; from < nodes_; ++from) {
      const double rate = at(from, node);
      if (rate == 0) continue;
      add_loss(from, rate * at(node, node));
      for (int to = node + 1; to < nodes_; ++to) add_transfer(from, to, rate * at(node, to));
    }
    at(node, node) = pivot;
  }
  return true;
}

void GthElimination::solve(std::vector<double>& values) const {
  communicator_.sum(values.data(), nodes_);
  for (int node = 0; node < nodes_; ++node) {
    for (int to = node + 1; to < nodes_; ++to) values[to] += at(node, to) * values[node];
  }
  for (int node = nodes_ - 1; node >= 0; --node) {
    for (int from = node + 1; from < nodes_; ++from) values[node] += at(from, node) * values[from];
    values[node] /= at(node, node);
  }
}

}  // namespace etdweno::detail
