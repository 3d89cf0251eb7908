// Evaluates a user's function of the solution in all cells, with all that it may read: other
// fields, gradients and nonlocal quantities. It is for results, and no step depends on it.
#pragma once

#include "discretisation/nonlocal/nonlocal_terms.hpp"
#include "discretisation/scheme.hpp"

namespace etdweno::detail {

class Observer {
 public:
  explicit Observer(Scheme& scheme) : scheme_(scheme) {}

  // `u` holds all fields, and `field` is the function's own u. Collective.
  void evaluate(const Function& function, int field, double t, const double* u, double* out);
  // After the data that a kernel has captured may have changed.
  void forget() { nonlocal_.reset(); }

 private:
  // Along each direction, into arrays that lie this far apart.
  void find_gradients(const double* values, double* out, Index distance);
  void find_own_gradients(int field, const Points& cells, double t, const double* u);

  Scheme& scheme_;
  std::optional<NonlocalTerms> nonlocal_;
  std::array<Array, 3> centres_;  // along each direction, from two cells before the first
  Array values_, gradients_, own_gradients_;
};

}  // namespace etdweno::detail
