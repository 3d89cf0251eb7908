// Groups the unknowns of a matrix along its strong links, on the host: the double pairing of Notay
// (2010), with the measure of quality of Napov and Notay (2012).
#pragma once

#include <array>
#include <vector>

#include "linear/matrix/star_grid.hpp"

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
  std::vector<std::array<int, 4>> members;  // of each group; negative where there are fewer
  bool any_left_out = false;

  int count() const { return static_cast<int>(members.size()); }
};

// These take MatrixGraph or StarGraph. `worst` is the largest condition number that a group may
// bring. Groups stay within a process, and on a large grid within a thread's share of it.
template <class Matrix>
Aggregates find_aggregates(const Execution& execution, const Matrix& fine, double worst,
                           int most_shares);
// The matrix of the groups: the sums of the entries.
template <class Matrix>
MatrixGraph add_up(const Execution& execution, const Matrix& fine, const Aggregates& groups);

}  // namespace etdweno::detail
