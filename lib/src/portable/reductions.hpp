// Sums and maxima over a region. The functor names how many `sums` and `maxima` it has, and is
// called as body(cursor, totals), with the sums first.
#pragma once

#include <array>
#include <cfloat>

#include "portable/communicator.hpp"
#include "portable/loops.hpp"
#include "portable/staging.hpp"

namespace etdweno::detail {

template <int sum_count, int maximum_count>
struct TotalsOf {
  static constexpr int sums = sum_count, count = sum_count + maximum_count;
  static_assert(count <= Execution::totals_per_chunk);

  template <class T>
  ETDWENO_INLINE static void clear(T* totals) {
    for (int k = 0; k < count; ++k) {
      totals[k] = T{};
      if constexpr (maximum_count > 0) totals[k] -= k < sums ? 0 : DBL_MAX;
    }
  }
  ETDWENO_INLINE static double merged(int k, double a, double b) {
    return k < sums ? a + b : larger(b, a);
  }
};

struct LeaveTotals {
  ETDWENO_INLINE void operator()(double* /*totals*/) const {}
};

// The first pass of a reduction on a device: each team reduces its cells to partial totals.
template <class Body>
struct Reduction : TotalsOf<Body::sums, Body::maxima> {
  using Real = typename RealOf<Body>::Type;
  static constexpr int count = Body::sums + Body::maxima;
  static_assert(Body::maxima == 0 || std::is_same_v<Real, double>);

  Body body;
  Region region;
  double* parts;

  ETDWENO_INLINE void operator()(Index item, double* totals) const {
    Real own[count];
    this->clear(own);
    visit_item<Real>(region, item, body, own);
    for (int k = 0; k < count; ++k) totals[k] = this->merged(k, totals[k], own[k]);
  }
  ETDWENO_INLINE void store(int part, const double* totals) const {
    for (int k = 0; k < count; ++k) parts[part * count + k] = totals[k];
  }
};

// The second pass, in which one team merges the partial totals.
template <class Kinds, class Finish>
struct MergeParts : Kinds {
  const double* parts;
  double* out;
  Finish finish;

  ETDWENO_INLINE void operator()(Index part, double* totals) const {
    for (int k = 0; k < Kinds::count; ++k)
      totals[k] = Kinds::merged(k, totals[k], parts[part * Kinds::count + k]);
  }
  ETDWENO_INLINE void store(int /*part*/, const double* totals) const {
    for (int k = 0; k < Kinds::count; ++k) out[k] = totals[k];
    finish(out);
  }
};

inline int reduction_parts(const Region& region) {
  return static_cast<int>(
      std::clamp<Index>(items_of(region) / cells_per_reduction_part, 1, most_reduction_parts));
}

template <class Body>
void reduce_to_parts(const Execution& execution, const char* label, const Region& region,
                     const Body& body, double* parts) {
  device::total_parts(execution.instance().space, label, items_of(region), reduction_parts(region),
                      Reduction<Body>{{}, body, region, parts});
}

// Leaves this process's totals in device memory without waiting, and calls finish(out) once, there.
template <class Body, class Finish = LeaveTotals>
void reduce_on_device(const Execution& execution, const char* label, const Region& region,
                      const Body& body, double* out, const Finish& finish = {}) {
  using Kinds = TotalsOf<Body::sums, Body::maxima>;
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    execution.run_chunks(label, region.chunks, [&](int chunk) {
      using At = Lanes<typename Reduction<Body>::Real>;
      constexpr int batch = 64;  // segments: short enough that sums of floats stay accurate
      const Body local = body;
      double* totals = execution.chunk_totals(chunk);
      Kinds::clear(totals);
      const int last = region.chunk_starts[chunk + 1];
      for (int s = region.chunk_starts[chunk]; s < last; s += batch) {
        typename At::Value part[Kinds::count];
        Kinds::clear(part);
        sweep<At>(region.segments + s, region.segments + std::min(s + batch, last), local, part);
        for (int k = 0; k < Kinds::count; ++k) {
          const typename At::Value lanes = part[k];
          for (int lane = 0; lane < At::width; ++lane) {
            totals[k] = Kinds::merged(k, totals[k], lanes[lane]);
          }
        }
      }
    });
    Kinds::clear(out);
    for (int chunk = 0; chunk < region.chunks; ++chunk) {
      for (int k = 0; k < Kinds::count; ++k) {
        out[k] = Kinds::merged(k, out[k], execution.chunk_totals(chunk)[k]);
      }
    }
    return finish(out);
  }
#endif
  if (reduction_parts(region) == 1 && std::is_same_v<Finish, LeaveTotals>)
    return reduce_to_parts(execution, label, region, body, out);
  double* parts = execution.staging().part_totals();
  reduce_to_parts(execution, label, region, body, parts);
  device::total_parts(execution.instance().space, "etdweno::portable::merge_parts",
                      reduction_parts(region), 1,
                      MergeParts<Kinds, Finish>{{}, parts, out, finish});
}

// Launches a reduction whose totals the host will ask for.
template <class Body>
PendingTotals start_reduction(const Execution& execution, const char* label, const Region& region,
                              const Body& body) {
  PendingTotals totals{&execution, Body::sums, Body::maxima};
  double* out = totals.known.data();
  if (execution.device_shape()) {
    const int parts = reduction_parts(region);
    totals.parts = parts <= most_parts_for_host ? parts : 1;
    out = execution.staging().add_to_batch(totals);
  }
  if (totals.parts > 1) {
    reduce_to_parts(execution, label, region, body, out);
  } else {
    reduce_on_device(execution, label, region, body, out);
  }
  return totals;
}

// This process's totals, on the host.
template <class Body>
Totals reduce_here(const Execution& execution, const char* label, const Region& region,
                   const Body& body) {
  return start_reduction(execution, label, region, body).on_this_process();
}

// The totals over all processes, on the host.
template <class Body>
Totals reduce(const Execution& execution, const char* label, const Region& region,
              const Body& body) {
  return start_reduction(execution, label, region, body).on_all_processes();
}

}  // namespace etdweno::detail
