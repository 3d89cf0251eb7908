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
  Anderson(const VectorSpace& space, int depth, ArrayPool& pool)
      : space_(space), depth_(depth), pool_(pool) {}

  // Forgets the corrections so far, because the iteration has changed.
  void restart() { count_ = 0; }
  // The same, but keeps the one that has just been put in place.
  void restart_from_newest();
  // Where the next one goes.
  double* correction();
  // Its mean size, with these weights on its entries if any. `unit` is a size that it may have.
  double measure(double unit, const double* weights = nullptr);
  // After `measure`, which the first correction since a restart can do without: moves y to the
  // blend of the last iterates whose correction is least. Returns the plain iterate y + correction,
  // which it holds until the next call.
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

// What is left of the error after a correction of this size, if each cuts it by `contraction`.
double error_after(double correction, double contraction);

}  // namespace etdweno::detail
