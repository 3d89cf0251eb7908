// phi-functions of a growing tridiagonal matrix T with no positive eigenvalue, from
//   phi_k(T) = 1 / (2 pi i) * integral of e^s s^-k (s - T)^-1 ds
// on a Talbot contour (Trefethen, Weideman and Schmelzer, 2006). The error is about 1e-14 however
// large T is, and the last entry, which decides convergence, costs O(1) per Lanczos step.
#pragma once

#include <array>
#include <vector>

#include "linear/phi/lanczos_step.hpp"
#include "linear/phi/phi_outputs.hpp"

namespace etdweno::detail {

// One complex number per node of the contour's upper half.
struct NodeValues {
  static constexpr int count = 16;
  std::array<double, count> real{}, imag{};
};

// Quadrature weights for sum_k weights[k] phi_{k + shift}.
NodeValues contour_weights(const std::array<double, max_phi + 1>& weights, int shift);

// (s - fraction T)^-1 e_1 at every node, by elimination from the top.
class Resolvent {
 public:
  void reset(double fraction);
  void extend(const Recurrence& column);

  double fraction() const { return fraction_; }
  // The last entry, and all entries, of f(fraction T) e_1.
  double last_entry(const NodeValues& weights) const;
  void entries(const NodeValues& weights, double factor, std::vector<double>& out) const;

 private:
  struct Row {
    NodeValues inverse_pivot, last;
    double behind, ahead;
  };
  double fraction_ = 1;
  std::vector<Row> rows_;
};

}  // namespace etdweno::detail
