#include "linear/multigrid/cycle_steps.hpp"

#include "linear/direct/gth_products.hpp"
#include "linear/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

using StepKind = CycleStep::Kind;
constexpr double first_visit_weight = visit_weights[0];
constexpr double second_visit_weight = visit_weights[1];

// One slice of the rows of a step. Everything is loaded before anything is stored, since the arrays
// might overlap.
template <int slice>
struct SliceOfStep {
  struct Values {
    double of[slice];
  };

  const CycleStep& step;
  int number;

  template <class Value>
  ETDWENO_INLINE Values of_each_row(const Value& value) const {
    Values values{};
    for (int lane = 0; lane < slice; ++lane) values.of[lane] = value(number * slice + lane, lane);
    return values;
  }
  ETDWENO_INLINE void store(double* array, const Values& values) const {
    for (int lane = 0; lane < slice; ++lane) array[number * slice + lane] = values.of[lane];
  }
  ETDWENO_INLINE Values residual(double weight = 1) const {
    Values sums = of_each_row([&](int row, int) { return step.diagonal[row] * step.y[row]; });
    for (int k = step.starts[number]; k < step.starts[number + 1]; k += slice) {
      for (int lane = 0; lane < slice; ++lane)
        sums.of[lane] -= step.in[k + lane] * step.y[step.columns[k + lane]];
    }
    return of_each_row([&](int row, int lane) { return step.b[row] - weight * sums.of[lane]; });
  }
  ETDWENO_INLINE Values relaxed(const Values& left) const {
    return of_each_row(
        [&](int row, int lane) { return coarse_relaxation * left.of[lane] / step.diagonal[row]; });
  }
  ETDWENO_INLINE void start_from(const Values& b) const {
    store(step.out, relaxed(b));
    store(step.b, b);
  }
  ETDWENO_INLINE Values sum_of_members() const {
    return of_each_row([&](int row, int) {
      const int* own = step.indices + Index{4} * row;
      const double* finer = step.other;
      return (finer[own[0]] + finer[own[1]]) + (finer[own[2]] + finer[own[3]]);
    });
  }
  ETDWENO_INLINE Values swept() const {
    const Values change = relaxed(residual());
    return of_each_row([&](int row, int lane) {
      const double value = step.y[row] + change.of[lane];
      return step.other == nullptr
                 ? value
                 : first_visit_weight * step.other[row] + second_visit_weight * value;
    });
  }
  ETDWENO_INLINE void run(StepKind kind) const {
    if (kind == StepKind::gather) return start_from(sum_of_members());
    if (kind == StepKind::residual) return store(step.out, residual());
    if (kind == StepKind::sweep) return store(step.out, swept());
    if (kind == StepKind::start_again) return start_from(residual(first_visit_weight));
    store(step.out,
          of_each_row([&](int row, int) { return step.out[row] + step.y[step.indices[row]]; }));
  }
};

template <int slice, StepKind kind>
struct RunStep {
  CycleStep step;
  ETDWENO_INLINE void operator()(int number) const { SliceOfStep<slice>{step, number}.run(kind); }
};

// The steps are the phases of one team.
struct RunSmallSteps {
  const CycleStep* steps;
  GthInverses coarsest;

  ETDWENO_INLINE int items(int phase) const { return steps[phase].items; }
  ETDWENO_INLINE void operator()(int phase, int row) const {
    const CycleStep& step = steps[phase];
    if (step.kind == StepKind::lower_inverse) return apply_lower_inverse(coarsest, step.b, row);
    if (step.kind == StepKind::upper_inverse) return apply_upper_inverse(coarsest, step.out, row);
    SliceOfStep<1>{step, row}.run(step.kind);
  }
};

template <int slice>
void launch_step(const Execution& execution, const CycleStep& step) {
  static constexpr std::array labels{
      "etdweno::linear::gather_groups", "etdweno::linear::residual_of_groups",
      "etdweno::linear::sweep_groups", "etdweno::linear::start_again",
      "etdweno::linear::add_to_members"};
  with_constant<0, labels.size() - 1>(static_cast<int>(step.kind), [&](auto kind) {
    constexpr int number = decltype(kind)::value;
    for_each_index(execution, labels[number], step.items,
                   RunStep<slice, static_cast<StepKind>(number)>{step}, step.cost);
  });
}

template <class T>
struct GatherEntry {
  const T* from;
  const int* sources;
  T otherwise;
  T* to;

  ETDWENO_INLINE void operator()(int n) const {
    to[n] = sources[n] == no_node ? otherwise : from[sources[n]];
  }
};

}  // namespace

void run_steps(const Execution& execution, const CycleStep* steps, const CycleStep* on_device,
               int first, int last, const GthInverses& coarsest) {
#if ETDWENO_HOST_BACKEND
  for (; first < last && !execution.device_shape(); ++first)
    launch_step<1 << host_slice_bits>(execution, steps[first]);
#endif
  const auto is_large = [](const CycleStep& step) {
    return step.items > items_for_one_team && step.kind < StepKind::lower_inverse;
  };
  while (first < last) {
    const auto large =
        static_cast<int>(std::find_if(steps + first, steps + last, is_large) - steps);
    if (large > first)
      device::in_phases(execution.instance().space, "etdweno::linear::small_levels", first, large,
                        RunSmallSteps{on_device, coarsest});
    if (large < last) launch_step<1>(execution, steps[large]);
    first = large + 1;
  }
}

template <class T>
void gather_entries(const Execution& execution, int count, const T* from, const int* sources,
                    T otherwise, T* to) {
  for_each_index(execution, "etdweno::linear::gather_entries", count,
                 GatherEntry<T>{from, sources, otherwise, to});
}

template void gather_entries(const Execution&, int, const int*, const int*, int, int*);
template void gather_entries(const Execution&, int, const double*, const int*, double, double*);

}  // namespace etdweno::detail
