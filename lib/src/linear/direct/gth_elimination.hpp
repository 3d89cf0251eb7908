// The direct solve for the few unknowns at the bottom of a multigrid or a cyclic reduction. Every
// process solves for all of them.
#pragma once

#include <vector>

#include "portable/communicator.hpp"

namespace etdweno::detail {

// Each node loses its content at some rate, and passes it on to others at further rates. The
// elimination forms pivots as sums of rates (Grassmann, Taksar and Heyman, 1985), so a loss that is
// tiny beside the transfers is not rounded away, as it would be in a library's LU.
class GthElimination {
 public:
  GthElimination(const Communicator& communicator, int nodes)
      : communicator_(communicator), nodes_(nodes), rates_(std::size_t{1} * nodes * nodes) {}

  int size() const { return nodes_; }
  void clear() { rates_.assign(rates_.size(), 0); }
  // Each process adds the losses and transfers of its own nodes.
  void add_loss(int node, double rate) { at(node, node) += rate; }
  void add_transfer(int from, int to, double rate) { at(from, to) += from == to ? 0 : rate; }

  // False if a pivot is not positive.
  bool factor();
  // `values` comes in as this process's terms of the right-hand side, and leaves as the whole
  // solution.
  void solve(std::vector<double>& values) const;

 private:
  double& at(int from, int to) { return rates_[std::size_t{1} * from * nodes_ + to]; }
  double at(int from, int to) const { return rates_[std::size_t{1} * from * nodes_ + to]; }

  const Communicator& communicator_;
  int nodes_;
  std::vector<double> rates_;
};

}  // namespace etdweno::detail
