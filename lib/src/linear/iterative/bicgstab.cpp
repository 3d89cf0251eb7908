#include "linear/iterative/bicgstab.hpp"

namespace etdweno::detail {

void add_solution(Linearisation& jacobian, double factor, ArrayPool& pool, double* r, double size,
                  double target, double* x) {
  const VectorSpace& space = jacobian.space;
  const Lease diagonal = pool.lease();
  const Lease shadow = pool.lease();
  const Lease direction = pool.lease();
  const Lease image = pool.lease();
  const Lease smoothed = pool.lease();
  const Lease correction = pool.lease();
  const auto multiply = [&](const double* in, double* out) {
    divide_entries(space, smoothed, in, diagonal, -factor, 1);
    jacobian.apply(-factor, smoothed, out);
    assign(space, out, from(out).plus(1, smoothed));
  };
  jacobian.diagonal(diagonal);
  assign(space, r, scaled(1 / size, r));  // keeps the products in range in any units
  assign(space, shadow, from(r));
  assign(space, direction, from(r));
  const auto small_enough = [&] {
    return size * std::sqrt(dot(space, r, r) / space.cells) <= target;
  };

  constexpr int max_iterations = 500;
  double overlap = space.cells;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    multiply(direction, image);
    const double alpha = overlap / dot(space, shadow, image);
    if (!std::isfinite(alpha)) return;  // Newton's next step starts afresh
    assign(space, x, from(x).plus(size * alpha, smoothed));
    assign(space, r, from(r).plus(-alpha, image));
    if (small_enough()) return;
    multiply(r, correction);
    const double omega = dot(space, correction, r) / dot(space, correction, correction);
    assign(space, x, from(x).plus(size * omega, smoothed));
    assign(space, r, from(r).plus(-omega, correction));
    if (small_enough()) return;
    const double next_overlap = dot(space, shadow, r);
    const double beta = next_overlap / overlap * alpha / omega;
    overlap = next_overlap;
    assign(space, direction, from(r).plus(beta, direction).plus(-beta * omega, image));
  }
}

}  // namespace etdweno::detail
