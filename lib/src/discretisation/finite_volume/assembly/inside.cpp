#include "discretisation/finite_volume/assembly/inside.hpp"

#include "discretisation/finite_volume/tuning.hpp"
#include "portable/combination_at.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct SelectInside {
  const double* volume;
  const double* x;
  double otherwise;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(volume) > 0 ? at.load(x) : splat<Value>(otherwise));
  }
};

struct KeepLarger {
  const double* other;
  double* x;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(x, larger(at.load(other), at.load(x)));
  }
};

struct MeasureInside {
  static constexpr int sums = 3, maxima = 2;
  const double* volume;
  Combination terms;
  const double* weights;
  bool by_volume;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value size = at.load(volume);
    Value x = value_at(at, terms);
    if (weights != nullptr) x *= at.load(weights);
    x = size > 0 ? x : Value{};
    const Value counted = by_volume ? size * x : x;
    at.add(totals[0], counted);
    at.add(totals[1], magnitude(counted));
    at.add(totals[2], counted * x);
    at.raise(totals[3], size > 0 ? x : totals[3]);
    at.raise(totals[4], size > 0 ? -x : totals[4]);
  }
};

struct Perturb {
  const double* u;
  double least;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto value = at.load(u);
    at.store(out, value + (perturbation_per_value * magnitude(value) + least));
  }
};

struct ToQuotients {
  const double *u, *perturbed_u, *perturbed_values;
  double* values;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto slope =
        (at.load(perturbed_values) - at.load(values)) / (at.load(perturbed_u) - at.load(u));
    at.store(values, magnitude(slope) <= DBL_MAX ? slope : Value{});
  }
};

Pending<Measures> measure_cells(const Metrics& metrics, const Combination& x, const double* weights,
                                bool by_volume) {
  if (metrics.even_volume > 0 && weights == nullptr)
    return {start_measure(metrics.mesh.vectors(), x).totals, measures_of,
            by_volume ? metrics.even_volume : 1};
  return {start_reduction(metrics.mesh.execution, "etdweno::medium::measure", metrics.cells(),
                          MeasureInside{metrics.volume.data(), x, weights, by_volume}),
          measures_of};
}

}  // namespace

void select_inside(const Metrics& metrics, const double* x, double otherwise, double* out) {
  metrics.on_cells("etdweno::medium::select_inside",
                   SelectInside{metrics.volume.data(), x, otherwise, out});
}

void keep_where_positive(const VectorSpace& space, const double* condition, double* x) {
  for_each_cell(space.execution, "etdweno::medium::select_inside", space.region,
                SelectInside{condition, x, 0, x});
}

void keep_larger(const VectorSpace& space, const double* other, double* x) {
  for_each_cell(space.execution, "etdweno::medium::keep_larger", space.region,
                KeepLarger{other, x});
}

Pending<Measures> start_integral(const Metrics& metrics, const Combination& x,
                                 const double* weights) {
  return measure_cells(metrics, x, weights, true);
}

Pending<Measures> start_measure_inside(const Metrics& metrics, const Combination& x,
                                       const double* weights) {
  return measure_cells(metrics, x, weights, false);
}

void perturb(const Execution& execution, const Region& region, const double* u, double range,
             double* out) {
  for_each_cell(execution, "etdweno::medium::perturb", region,
                Perturb{u, faint_fraction * range, out});
}

void to_quotients(const Execution& execution, const Region& region, const double* u,
                  const double* perturbed_u, const double* perturbed_values, double* values) {
  for_each_cell(execution, "etdweno::medium::quotients", region,
                ToQuotients{u, perturbed_u, perturbed_values, values});
}

}  // namespace etdweno::detail
