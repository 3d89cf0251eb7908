// Speeds up an iteration y += correction(y) by Anderson's method (1965). On a linear problem it is
// GMRES, with the correction as the preconditioned residual.
#pragma once

#include <array>

#include "portable/array_pool.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

class Anderson {
 public:
  static constexpr int most_depth = 6;

  // It holds the last `depth` corrections, and as many iterates, in arrays from the pool.
  Anderson(const VectorSpace& space, int depth, ArrayPool& pool);

  // Forgets the corrections so far, because the iteration has changed.
  void restart() { count_ = 0; }
  // The same, but keeps the one that has just been put in place.
  void restart_from_newest();
  // The array that the caller fills with the next correction.
  double* correction();
  // Returns the mean of |weights * correction|, where null weights are ones, and forms the inner
  // products for `advance`. `unit` is a typical size, which keeps their squares in range.
  double measure(double unit, const double* weights = nullptr);
  // Moves y to the affine combination of the last iterates that minimises the combined correction.
  // It needs `measure` first, except right after a restart. Returns the plain iterate y +
  // correction, which lasts until the next call.
  const double* advance(double* y);

 private:
  int slot() const { return count_ % depth_; }
  int held() const { return count_ < depth_ ? count_ + 1 : depth_; }
  std::array<double, most_depth> blend() const;

  VectorSpace space_;
  int depth_, count_ = 0;
  ArrayPool& pool_;
  std::array<Lease, most_depth> corrections_, iterates_;
  std::array<std::array<double, most_depth>, most_depth> products_{};
};

// The error after a correction of this size, if the iteration contracts at the rate q: correction *
// q / (1 - q).
double error_after(double correction, double contraction);

}  // namespace etdweno::detail
