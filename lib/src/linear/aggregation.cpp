#include "linear/aggregation.hpp"

#include <algorithm>
#include <array>

#include "linear/tuning.hpp"

namespace etdweno::detail {
namespace {

constexpr int left_out = -1;
constexpr int undecided = -2;

double in_series(double a, double b) { return a > 0 && b > 0 ? a * (b / (a + b)) : 0; }

// `weights` are the sums of the diagonals that the sweeps divide by. Returns the number of pairs.
int pair_up(const Links& matrix, const std::vector<double>& weights, double worst,
            std::vector<int>& owners) {
  int count = 0;
  for (int node = 0; node < matrix.nodes(); ++node) {
    if (owners[node] != undecided) continue;
    int best = node;
    double least = worst;
    for (int k = matrix.starts[node]; k < matrix.starts[node + 1]; ++k) {
      const Links::Link& link = matrix.links[k];
      if (link.to >= matrix.nodes() || owners[link.to] != undecided) continue;
      const double held =
          (link.in + link.out) / 2 + in_series(matrix.mass[node], matrix.mass[link.to]);
      const double swept = in_series(weights[node], weights[link.to]);
      if (!(swept < least * held)) continue;
      best = link.to;
      least = clearly_better * swept / held;
    }
    owners[node] = owners[best] = count++;
  }
  return count;
}

Links add_up(const Links& fine, const std::vector<int>& owners, int count) {
  std::vector<std::array<int, 2>> members(count, {-1, -1});
  for (int node = 0; node < fine.nodes(); ++node) {
    if (owners[node] >= 0) members[owners[node]][members[owners[node]][0] < 0 ? 0 : 1] = node;
  }
  Links coarse;
  coarse.mass.resize(count);
  coarse.starts.reserve(count + 1);
  coarse.links.reserve(fine.links.size());
  std::vector<int> entry_for(count, -1);
  for (int group = 0; group < count; ++group) {
    const auto add = [&](const Links::Link& link) {
      if (link.to >= fine.nodes())
        return coarse.links.push_back({link.to - fine.nodes() + count, link.in, link.out});
      const int to = owners[link.to];
      if (to == left_out) coarse.mass[group] += link.out;
      if (to == left_out || to == group) return;
      if (entry_for[to] < coarse.starts.back()) {
        entry_for[to] = static_cast<int>(coarse.links.size());
        return coarse.links.push_back({to, link.in, link.out});
      }
      coarse.links[entry_for[to]].in += link.in;
      coarse.links[entry_for[to]].out += link.out;
    };
    for (const int node : members[group]) {
      if (node < 0) continue;
      coarse.mass[group] += fine.mass[node];
      for (int k = fine.starts[node]; k < fine.starts[node + 1]; ++k) add(fine.links[k]);
    }
    coarse.starts.push_back(static_cast<int>(coarse.links.size()));
  }
  return coarse;
}

}  // namespace

double Links::diagonal(int node) const {
  double sum = mass[node];
  for (int k = starts[node]; k < starts[node + 1]; ++k) sum += links[k].out;
  return sum;
}

Aggregates aggregate(const Links& fine, double worst) {
  std::vector<double> weights(fine.nodes());
  std::vector<int> owners(fine.nodes(), undecided);
  for (int node = 0; node < fine.nodes(); ++node) {
    weights[node] = fine.diagonal(node);
    if (fine.mass[node] > 0 && fine.mass[node] >= dominant_mass * weights[node])
      owners[node] = left_out;
  }
  const Links pairs = add_up(fine, owners, pair_up(fine, weights, worst, owners));
  std::vector<double> pair_weights(pairs.nodes());
  for (int node = 0; node < fine.nodes(); ++node) {
    if (owners[node] >= 0) pair_weights[owners[node]] += weights[node];
  }
  std::vector<int> pair_owners(pairs.nodes(), undecided);
  Links matrix = add_up(pairs, pair_owners, pair_up(pairs, pair_weights, worst, pair_owners));
  for (int& owner : owners) owner = owner < 0 ? owner : pair_owners[owner];
  return {std::move(owners), std::move(matrix)};
}

}  // namespace etdweno::detail
