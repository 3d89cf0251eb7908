// The set-up of an algebraic multigrid, on the host: it joins the unknowns of a matrix along their
// strong couplings into aggregates of up to four. This is the double pairwise aggregation of Notay
// (2010), with the measure of quality of Napov and Notay (2012).
#pragma once

#include <algorithm>
#include <array>
#include <exception>
#include <vector>

#include "linear/matrix/star_grid.hpp"
#include "linear/tuning.hpp"

namespace etdweno::detail {

// (A y) at a node = (mass + the sum of `out`) y - the sum of `in` times y at the other ends.
struct MatrixGraph {
  struct Link {
    int to;  // a node; or, from `nodes` on, a slot that another process fills
    double in, out;
  };
  std::vector<int> starts{0};
  std::vector<Link> links;
  std::vector<double> masses;

  int nodes() const { return static_cast<int>(masses.size()); }
  std::size_t most_links() const { return links.size(); }
  static bool is_node(int /*node*/) { return true; }
  double mass(int node) const { return masses[node]; }
  template <class Visit>
  void for_each_link(int node, const Visit& visit) const {
    for (int k = starts[node]; k < starts[node + 1]; ++k) visit(links[k]);
  }
};

// A star matrix on the host, read in the same way. A cell's offset is its node.
struct StarGraph {
  Star star;
  int dimension;
  // What each offset stands for: itself, the cell that it repeats, a slot, or nothing if negative.
  std::vector<int> ends;

  int nodes() const { return static_cast<int>(ends.size()); }
  std::size_t most_links() const { return 2 * ends.size() * dimension; }
  bool is_node(int node) const { return ends[node] == node; }
  double mass(int node) const { return star.mass[node]; }
  template <class Visit>
  void for_each_link(int node, const Visit& visit) const {
    const auto if_linked = [&](const MatrixGraph::Link& link) {
      if (link.to >= 0 && link.to != node && link.in + link.out > 0) visit(link);
    };
    for (int d = 0; d < dimension; ++d) {
      const Index above = node + star.step[d];
      if_linked({ends[node - star.step[d]], star.up[d][node], star.down[d][node]});
      if_linked({ends[above], star.down[d][above], star.up[d][above]});
    }
  }
};

template <class Matrix>
double diagonal_of(const Matrix& matrix, int node) {
  double sum = matrix.mass(node);
  matrix.for_each_link(node, [&](const MatrixGraph::Link& link) { sum += link.out; });
  return sum;
}

struct Aggregates {
  std::vector<int> owners;  // of each node; negative for those that sweeps solve well enough
  std::vector<std::array<int, 4>> members;  // of each aggregate; negative where there are fewer
  bool any_left_out = false;

  int count() const { return static_cast<int>(members.size()); }
};

// The results of task(first, count), for each host thread's chunk of so many nodes.
template <class Task>
auto on_each_chunk(const Execution& execution, int most, int nodes, const Task& task) {
  const int chunks = std::clamp(std::min(most, nodes / nodes_per_thread), 1, execution.threads());
  std::vector<decltype(task(0, 0))> results(chunks);
  std::vector<std::exception_ptr> failures(chunks);  // none may leave a thread
  const auto run = [&](int chunk) {
    const auto start = [&](int n) { return static_cast<int>(Index{nodes} * n / chunks); };
    try {
      results[chunk] = task(start(chunk), start(chunk + 1) - start(chunk));
    } catch (...) {
      failures[chunk] = std::current_exception();
    }
  };
  if (chunks == 1) run(0);
  if (chunks > 1) execution.run_chunks("etdweno::linear::aggregate", chunks, run);
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  return results;
}

// The aggregates of a MatrixGraph or a StarGraph. `worst` bounds the two-grid condition number that
// an aggregate may cause. No aggregate spans two processes, or two threads' chunks.
template <class Matrix>
Aggregates find_aggregates(const Execution& execution, const Matrix& fine, double worst,
                           int most_chunks);
// The Galerkin matrix P^T A P, where P is constant on each aggregate: the sums of the entries.
template <class Matrix>
MatrixGraph add_up(const Execution& execution, const Matrix& fine, const Aggregates& aggregates);

}  // namespace etdweno::detail
