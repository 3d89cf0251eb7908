#include "portable/vectors.hpp"

#include "portable/combination_at.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct Assign {
  double* out;
  Combination terms;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, value_at(at, terms));
  }
};

struct Measure {
  static constexpr int sums = 3, maxima = 2;
  Combination terms;
  double square_scale;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const auto x = value_at(at, terms);
    at.add(totals[0], x);
    at.add(totals[1], magnitude(x));
    at.add(totals[2], square(square_scale * x));
    at.raise(totals[3], x);
    at.raise(totals[4], -x);
  }
};

struct Dot {
  static constexpr int sums = 1, maxima = 0;
  const double* x;
  const double* y;  // null for ones

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    at.add(totals[0], y == nullptr ? at.load(x) : at.load(x) * at.load(y));
  }
};

struct ClipFinite {
  double low, high;
  double* x;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value value = at.load(x);
    const Value clipped = smaller(splat<Value>(high), larger(splat<Value>(low), value));
    at.store(x, magnitude(value) <= DBL_MAX ? clipped : Value{});
  }
};

template <class Stored>
struct AssignScaled {
  Stored* out;
  double factor;
  const double* x;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, factor * at.load(x));
  }
};

struct AddConstant {
  double* out;
  const double* x;
  double constant;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, load_or_zero(at, x) + constant);
  }
};

struct MultiplyEntries {
  double* out;
  const double* x;
  const double* y;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(x) * at.load(y));
  }
};

struct DivideEntries {
  double* out;
  const double* x;
  const double* y;
  double factor, shift;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, at.load(x) / (shift + factor * at.load(y)));
  }
};

struct LookUpEntry {
  const double* x;
  double* offsets;

  ETDWENO_INLINE void operator()(int n) const {
    offsets[n] = offsets[n] < 0 ? 0 : x[static_cast<Index>(offsets[n])];
  }
};

Pending<Measures> measure_scaled(const VectorSpace& space, const Combination& value,
                                 double square_scale) {
  return {start_reduction(space.execution, "etdweno::portable::measure", space.region,
                          Measure{value, square_scale}),
          measures_of};
}

}  // namespace

void assign(const VectorSpace& space, double* out, const Combination& value) {
  for_each_cell(space.execution, "etdweno::portable::assign", space.region, Assign{out, value});
}

Measures measures_of(const Totals& totals, double volume) {
  return Measures{totals[0], totals[1], totals[2], totals[3], -totals[4]}.times(volume);
}

Pending<Measures> start_measure(const VectorSpace& space, const Combination& value) {
  return measure_scaled(space, value, 1);
}

Measures measure(const VectorSpace& space, const Combination& value) {
  return start_measure(space, value).get();
}

double rms(const VectorSpace& space, const Combination& value) {
  const Measures plain = measure(space, value);
  const double largest = plain.largest();
  if (!plain.finite()) return plain.absolute_sum;
  if (largest < DBL_MIN) return 0;
  if (largest > 1e-100 && largest < 1e100) return std::sqrt(plain.square_sum / space.cells);
  return largest *
         std::sqrt(measure_scaled(space, value, 1 / largest).get().square_sum / space.cells);
}

PendingTotals start_dot(const Execution& execution, const Region& region, const double* x,
                        const double* y) {
  return start_reduction(execution, "etdweno::portable::dot", region, Dot{x, y});
}

double dot(const VectorSpace& space, const double* x, const double* y) {
  return start_dot(space.execution, space.region, x, y).on_all_processes()[0];
}

template <class Real>
void assign_scaled(const VectorSpace& space, Real* out, double factor, const double* x) {
  for_each_cell(space.execution, "etdweno::portable::scale", space.region,
                AssignScaled<Real>{out, factor, x});
}

template void assign_scaled(const VectorSpace&, double*, double, const double*);
template void assign_scaled(const VectorSpace&, float*, double, const double*);

void add_constant(const VectorSpace& space, double* out, const double* x, double constant) {
  for_each_cell(space.execution, "etdweno::portable::add_constant", space.region,
                AddConstant{out, x, constant});
}

void multiply_entries(const VectorSpace& space, double* out, const double* x, const double* y) {
  for_each_cell(space.execution, "etdweno::portable::multiply", space.region,
                MultiplyEntries{out, x, y});
}

void divide_entries(const VectorSpace& space, double* out, const double* x, const double* y,
                    double factor, double shift) {
  for_each_cell(space.execution, "etdweno::portable::divide", space.region,
                DivideEntries{out, x, y, factor, shift});
}

void clip_finite(const VectorSpace& space, Span span, double* x) {
  for_each_cell(space.execution, "etdweno::portable::clip_finite", space.region,
                ClipFinite{span.low, span.high, x});
}

void look_up_entries(const Execution& execution, const double* x, int count, double* offsets) {
  for_each_index(execution, "etdweno::portable::look_up", count, LookUpEntry{x, offsets});
}

void dot_on_device(const Execution& execution, const Region& region, const double* x,
                   const double* y, double* out) {
  reduce_on_device(execution, "etdweno::portable::dot", region, Dot{x, y}, out);
}

}  // namespace etdweno::detail
