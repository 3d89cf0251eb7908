// Groups the unknowns of a matrix along its strong links, on the host: the double pairing of Notay
// (2010), with the measure of quality of Napov and Notay (2012).
#pragma once

#include <vector>

namespace etdweno::detail {

// (A y) at a node = (mass + the sum of `out`) y - the sum of `in` times y at the other ends.
struct Links {
  struct Link {
    int to;  // a node; or, from `nodes` on, a slot that another process fills
    double in, out;
  };
  std::vector<int> starts{0};
  std::vector<Link> links;
  std::vector<double> mass;

  int nodes() const { return static_cast<int>(mass.size()); }
  double diagonal(int node) const;
};

struct Aggregates {
  std::vector<int> owners;  // of each node; negative for those that sweeps solve well enough
  Links matrix;             // the sums of the entries
};

// `worst` is the largest condition number that a group may bring. Groups stay within a process.
Aggregates aggregate(const Links& fine, double worst);

}  // namespace etdweno::detail
