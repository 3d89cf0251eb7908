// One coarse grid of the multigrid by aggregation, on the device.
#pragma once

#include "linear/multigrid/aggregation.hpp"
#include "portable/buffer.hpp"

namespace etdweno::detail {

// to[targets[n]] = from[sources[n]], or zero for a negative source. Null indices are n itself.
void copy_entries(const Execution& execution, int count, const double* from, const int* sources,
                  double* to, const int* targets);

// Its rows are sorted by their length within short stretches, so that a processor can foresee where
// each ends, and a GPU's threads end together.
class CoarseLevel {
 public:
  // `matrix` is that of the groups of the finer grid. A null `finer` is the star's, in whose arrays
  // the first entry is zero.
  CoarseLevel(const Execution& execution, const MatrixGraph& matrix, const Aggregates& groups,
              const CoarseLevel* finer, int slots);

  // b = the sums of the finer grid's residual. y = one sweep from zero.
  void gather(const double* residual) const;
  // Each of these three needs the slots of y.
  const double* find_residual() const;
  // After a second visit, y becomes a blend of both.
  void sweep(bool second_visit);
  // Between two visits: keeps y, and starts again from what it leaves of b.
  void start_again();
  // To the finer grid's solution.
  void add_to(double* finer) const;

  int nodes() const { return static_cast<int>(places_.size()); }
  // Of a node or a slot, in b and y.
  int place(int node) const {
    return node < nodes() ? places_[node] : node - nodes() + first_slot_;
  }

  Array b, y;  // y has the slots after the nodes, and then a zero

 private:
  void keep_rows(const MatrixGraph& matrix, const std::vector<int>& order);
  void keep_groups(const Aggregates& groups, const std::vector<int>& order,
                   const CoarseLevel* finer);
  template <class Rows>
  Rows rows() const;

  const Execution& execution_;
  std::vector<int> places_;
  int first_slot_, zero_;
  Buffer<int> starts_, columns_, members_, owners_;
  Array rates_, diagonal_, spare_, first_;
};

}  // namespace etdweno::detail
