// The direct solve for the few unknowns at the bottom of a multigrid or a cyclic reduction. Every
// process factors the whole matrix on its host.
#pragma once

#include <vector>

#include "portable/buffer.hpp"

namespace etdweno::detail {

// The inverses of the triangular factors L and U, in device memory. With them a solve is two
// products, whose rows are independent. gth_products.hpp forms those.
struct GthInverses {
  const double* entries;  // by columns: L^-1 below the diagonal, and U^-1 on and above it
  const int* places;      // of each node in b and y
  double* middle;         // L^-1 b
  int nodes;
};

// Each node loses its content at some rate, and passes it on to others at further rates. The
// elimination forms pivots as sums of rates (Grassmann, Taksar and Heyman, 1985), so a loss that is
// tiny beside the transfers is not rounded away, as it would be in a library's LU.
class GthElimination {
 public:
  explicit GthElimination(const Execution& execution);

  // Starts a matrix of zeros. `places` has each node's index in the arrays of `solve`, or a
  // negative one if another process holds the node.
  void start(std::vector<int> places);
  // On several processes: a solve also puts these nodes' values into y, from this place on.
  void copy_solution_of(std::vector<int> nodes, int first_place);
  int size() const { return nodes_; }
  // Each process adds the losses and transfers of its own nodes.
  void add_loss(int node, double rate) { at(node, node) += rate; }
  void add_transfer(int from, int to, double rate) { at(from, to) += from == to ? 0 : rate; }

  // False if a pivot is not positive.
  bool factor();
  // Both arrays are in device memory, and may be the same. Entries of y between the places may be
  // set to zero.
  void solve(const double* b, double* y);

  // Whether a solve stays on the device, which it does on a single process.
  bool solves_on_device() const;
  GthInverses inverses() const {
    return {inverses_.data(), device_places_.data(), middle_.data(), nodes_};
  }

 private:
  double& at(int from, int to) { return rates_[std::size_t{1} * from * nodes_ + to]; }
  void make_room(Index nodes);
  void upload_inverses();
  void substitute(double* values);
  void solve_on_device(const double* b, double* y) const;

  const Execution& execution_;
  int nodes_ = 0;
  std::vector<int> places_, copied_nodes_;
  int first_copy_ = 0;
  std::vector<double> rates_, values_, on_host_;
  Array inverses_, middle_;
  Buffer<int> device_places_;
};

}  // namespace etdweno::detail
