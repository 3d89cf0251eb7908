// Thomas's algorithm for many lines at once: those of a batch, one for each member. A device gives
// each line a thread. A host takes several side by side, so that their chains overlap.
//
// It keeps each pivot as a mass plus the flux to the next cell, and so never subtracts, as in
// gth_elimination.hpp.
#include "linear/matrix/star_solver.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

// The lines of one work item. The last item repeats its last line if it has too few.
template <int width>
struct LineGroup {
  Index origin, pitch;
  int lines, length;

  ETDWENO_INLINE Index start(int item, int lane) const {
    return origin + pitch * smaller(item * width + lane, lines - 1);
  }
};

template <int width>
struct FactorLines {
  LineGroup<width> group;
  const double *mass, *up, *down;
  double* inverse;  // of the pivots

  ETDWENO_INLINE void operator()(int item) const {
    double kept[width];  // the fraction of what flows down that does not come back
    for (double& fraction : kept) fraction = 1;
    for (int i = 0; i < group.length; ++i) {
      ETDWENO_UNROLL
      for (int lane = 0; lane < width; ++lane) {
        const Index cell = group.start(item, lane) + i;
        const double loss = mass[cell] + down[cell] * kept[lane];
        const double own = 1 / larger(loss + up[cell + 1], 0.0);
        inverse[cell] = own;
        kept[lane] = loss * own;
      }
    }
  }
};

template <int width>
struct SolveLines {
  LineGroup<width> group;
  const double *up, *down, *inverse, *b;
  double* x;

  ETDWENO_INLINE void operator()(int item) const {
    double last[width] = {};
    for (int i = 0; i < group.length; ++i) {
      ETDWENO_UNROLL
      for (int lane = 0; lane < width; ++lane) {
        const Index cell = group.start(item, lane) + i;
        x[cell] = last[lane] = inverse[cell] * (b[cell] + up[cell] * last[lane]);
      }
    }
    for (int i = group.length - 2; i >= 0; --i) {
      ETDWENO_UNROLL
      for (int lane = 0; lane < width; ++lane) {
        const Index cell = group.start(item, lane) + i;
        last[lane] = x[cell] + inverse[cell] * down[cell + 1] * last[lane];
      }
      ETDWENO_UNROLL
      for (int lane = 0; lane < width; ++lane) x[group.start(item, lane) + i] = last[lane];
    }
  }
};

template <int width>
class BatchedLineSolver final : public StarSolver {
 public:
  explicit BatchedLineSolver(StarGrid& grid)
      : grid_(grid),
        group_{grid.layout.origin, grid.layout.stride[1], grid.layout.cells[1],
               grid.layout.cells[0]},
        inverse_(grid.make_array()),
        solution_(grid.make_array()) {}

  bool factor(const Changes& /*changes*/) override {
    const Star& star = grid_.star;
    launch(FactorLines<width>{group_, star.mass, star.up[0], star.down[0], inverse_.data()});
    return measure(grid_.vectors(), from(inverse_.data())).finite();
  }

  const double* solve(const double* b) override {
    const Star& star = grid_.star;
    launch(
        SolveLines<width>{group_, star.up[0], star.down[0], inverse_.data(), b, solution_.data()});
    return solution_.data();
  }

 private:
  template <class Kernel>
  void launch(const Kernel& kernel) const {
    for_each_index(grid_.execution, "etdweno::linear::lines", (group_.lines + width - 1) / width,
                   kernel, width * group_.length);
  }

  StarGrid& grid_;
  const LineGroup<width> group_;
  const Array inverse_, solution_;
};

}  // namespace

std::unique_ptr<StarSolver> make_batched_line_solver(StarGrid& grid) {
#if ETDWENO_HOST_BACKEND
  // As many as hide the latency of a division, and still fit the registers.
  if (!grid.execution.device_shape()) return std::make_unique<BatchedLineSolver<6>>(grid);
#endif
  return std::make_unique<BatchedLineSolver<1>>(grid);
}

}  // namespace etdweno::detail
