// One coarse grid of the multigrid by aggregation, on the device.
#pragma once

#include "linear/aggregation.hpp"
#include "portable/buffer.hpp"

namespace etdweno::detail {

// to[targets[n]] = from[sources[n]], or zero for a negative source. Null indices are n itself.
void copy_entries(const Execution& execution, int count, const double* from, const int* sources,
                  double* to, const int* targets);

class CoarseLevel {
 public:
  // `places` are those of the finer grid's nodes in its arrays; empty if that is their number.
  CoarseLevel(const Execution& execution, const Aggregates& groups, const std::vector<int>& places,
              int slots);

  // b = the sums of the finer grid's residual. y = one sweep from zero.
  void gather(const double* residual) const;
  // The same, from the finer grid's b and y.
  void gather(const CoarseLevel& finer) const;
  // Each of these needs the slots of y.
  void sweep();
  // Between two visits: keeps y, and starts again from what it leaves of b.
  void start_again();
  // To the finer grid's solution. After two visits it is made of both.
  void add_to(double* finer, bool both) const;

  int nodes() const { return nodes_; }
  Field b, y;  // y has the slots after the nodes

 private:
  template <class Rows>
  Rows rows() const;

  const Execution& execution_;
  int nodes_;
  Buffer<int> starts_, columns_, member_starts_, members_;
  Field rates_, diagonal_, spare_, first_;
};

}  // namespace etdweno::detail
