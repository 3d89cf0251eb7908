// One coarse grid of the multigrid by aggregation, on the device.
#pragma once

#include "linear/multigrid/aggregation.hpp"
#include "portable/buffer.hpp"

namespace etdweno::detail {

// to[targets[n]] = from[sources[n]], or zero for a negative source. Null indices are n itself.
void copy_entries(const Execution& execution, int count, const double* from, const int* sources,
                  double* to, const int* targets);

// The matrix is in the sliced ELLPACK format SELL-C-sigma: rows are sorted by length within short
// stretches, so that a processor can predict where each ends, and a GPU's threads end together.
class CoarseLevel {
 public:
  // `matrix` is that of the aggregates of the finer grid. A null `finer` is the star's, in whose
  // arrays the first entry is zero.
  CoarseLevel(const Execution& execution, const MatrixGraph& matrix, const Aggregates& aggregates,
              const CoarseLevel* finer, int slots);

  // Restriction: b = the finer level's residual, summed over each aggregate. Then y = one Jacobi
  // sweep from zero.
  void gather(const double* residual) const;
  // Returns b - A y. Like `sweep` and `start_again`, it needs the slots of y to be filled.
  const double* find_residual() const;
  // One Jacobi sweep on y. After the W-cycle's second visit, y becomes the weighted sum of both
  // results.
  void sweep(bool second_visit);
  // Between the W-cycle's two visits: keeps y, replaces b by the residual, and sweeps from zero.
  void start_again();
  // Prolongation: adds each aggregate's y to the finer level's solution in all its members.
  void add_to(double* finer) const;

  int nodes() const { return static_cast<int>(places_.size()); }
  // The index of a node or a slot in b and y.
  int place(int node) const {
    return node < nodes() ? places_[node] : node - nodes() + first_slot_;
  }

  Array b, y;  // y has the slots after the nodes, and then a zero

 private:
  void keep_rows(const MatrixGraph& matrix, const std::vector<int>& order);
  void keep_aggregates(const Aggregates& aggregates, const std::vector<int>& order,
                       const CoarseLevel* finer);
  template <class Kernel>
  void for_each_slice(const char* label, std::size_t count, const Kernel& kernel) const;
  template <class Rows>
  Rows rows() const;

  const Execution& execution_;
  std::vector<int> places_;
  int first_slot_, zero_;
  Buffer<int> starts_, columns_, members_, owners_;
  Array rates_, diagonal_, spare_, first_;
};

}  // namespace etdweno::detail
