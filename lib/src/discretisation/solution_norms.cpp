#include "discretisation/solution_norms.hpp"

#include "grid/mesh.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct MeasureSolution {
  static constexpr int sums = 2, maxima = 2;
  const double* u;
  double centre;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto value = at.load(u);
    at.add(totals[0], value - centre);
    at.add(totals[1], magnitude(value - centre));
    at.raise(totals[2], value);
    at.raise(totals[3], -value);
  }
};

struct RelativeError {
  static constexpr int sums = 1, maxima = 0;
  const double* error;
  const double* before;
  const double* after;
  double relative, absolute;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto size = larger(magnitude(at.load(before)), magnitude(at.load(after)));
    at.add(totals[0], square(at.load(error) / (relative * size + absolute + DBL_MIN)));
  }
};

struct Roughness {
  static constexpr int sums = 1, maxima = 0;
  const double* u;
  const double* volumes;
  int reach;
  DifferenceWeights weights;
  Index steps[3];  // zero for a direction that does not count

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto twice = 2 * at.load(u);
    ETDWENO_UNROLL
    for (int d = 0; d < 3; ++d) {  // NOLINT(modernize-loop-convert)
      const Index step = steps[d];
      if (step == 0) continue;
      Value difference{};
      ETDWENO_UNROLL
      for (int k = 1; k <= 4; ++k) {
        if (k > reach) break;
        difference += weights.of[k - 1] * (at.load(u, k * step) + at.load(u, -k * step) - twice);
      }
      for (int k = -reach; volumes != nullptr && k <= reach; ++k)
        difference = at.load(volumes, k * step) > 0 ? difference : Value{};
      at.add(totals[0], magnitude(difference));
    }
  }
};

}  // namespace

DifferenceWeights difference_weights(int reach) {
  DifferenceWeights weights{};
  double binomial = std::pow(0.25, reach);
  for (int k = reach; k >= 1; --k) {
    weights.of[k - 1] = binomial;
    binomial *= -(reach + k) / (reach - k + 1.0);
  }
  return weights;
}

Pending<double> roughness(const Mesh& mesh, const double* u, int reach, const double* volumes) {
  Roughness kernel{u, volumes, reach, difference_weights(reach), {}};
  for (int d = 0; d < mesh.layout.dimension; ++d)
    kernel.steps[d] = mesh.has_room(d) ? mesh.layout.stride[d] : 0;
  return {start_reduction(mesh.execution, "etdweno::space::roughness", mesh.inner(), kernel),
          [](const Totals& totals, double cells) { return totals[0] / cells; },
          mesh.layout.total_cells()};
}

Pending<double> relative_error(const Mesh& mesh, const double* error, const double* before,
                               const double* after, double relative, double absolute) {
  return {start_reduction(mesh.execution, "etdweno::solver::relative_error", mesh.active().region(),
                          RelativeError{error, before, after, relative, absolute}),
          [](const Totals& totals, double cells) { return std::sqrt(totals[0] / cells); },
          mesh.layout.total_cells()};
}

SolutionNorms measure_solution(Mesh& mesh, double* u, double previous_mean) {
  const VectorSpace all = mesh.whole();
  const PendingTotals pending = start_reduction(mesh.execution, "etdweno::solver::measure_solution",
                                                all.region, MeasureSolution{u, previous_mean});
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    if (mesh.layout.periodic[d] || mesh.layout.split(d)) mesh.ghosts.fill(u, d, mesh.reach());
  }
  const double rough = roughness(mesh, u, mesh.reach()).get();
  const Totals totals = pending.on_all_processes();
  return {{0 - totals[3], totals[2]},
          previous_mean + totals[0] / all.cells,
          totals[1] / all.cells,
          rough};
}

}  // namespace etdweno::detail
