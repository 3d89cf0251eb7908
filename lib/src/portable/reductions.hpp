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
template <class Totals, class Finish>
struct MergeParts : Totals {
  const double* parts;
  double* out;
  Finish finish;

  ETDWENO_INLINE void operator()(Index part, double* totals) const {
    for (int k = 0; k < Totals::count; ++k)
      totals[k] = Totals::merged(k, totals[k], parts[part * Totals::count + k]);
  }
  ETDWENO_INLINE void store(int /*part*/, const double* totals) const {
    for (int k = 0; k < Totals::count; ++k) out[k] = totals[k];
    finish(out);
  }
};

struct LeaveTotals {
  ETDWENO_INLINE void operator()(double* /*totals*/) const {}
};

// Leaves this process's totals in device memory without waiting, and calls finish(out) once, there.
template <class Body, class Finish = LeaveTotals>
void reduce_on_device(const Execution& execution, const char* label, const Region& region,
                      const Body& body, double* out, const Finish& finish = {}) {
  using Totals = TotalsOf<Body::sums, Body::maxima>;
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    execution.run_chunks(label, region.chunks, [&](int chunk) {
      using At = Lanes<typename Reduction<Body>::Real>;
      constexpr int batch = 64;  // segments: short enough that sums of floats stay accurate
      const Body local = body;
      double* totals = execution.chunk_totals(chunk);
      Totals::clear(totals);
      const int last = region.chunk_starts[chunk + 1];
      for (int s = region.chunk_starts[chunk]; s < last; s += batch) {
        typename At::Value part[Totals::count];
        Totals::clear(part);
        sweep<At>(region.segments + s, region.segments + std::min(s + batch, last), local, part);
        for (int k = 0; k < Totals::count; ++k) {
          const typename At::Value lanes = part[k];
          for (int lane = 0; lane < At::width; ++lane) {
            totals[k] = Totals::merged(k, totals[k], lanes[lane]);
          }
        }
      }
    });
    Totals::clear(out);
    for (int chunk = 0; chunk < region.chunks; ++chunk) {
      for (int k = 0; k < Totals::count; ++k) {
        out[k] = Totals::merged(k, out[k], execution.chunk_totals(chunk)[k]);
      }
    }
    return finish(out);
  }
#endif
  const Space& space = execution.instance().space;
  const auto count = static_cast<int>(
      std::clamp<Index>(items_of(region) / cells_per_reduction_part, 1, most_reduction_parts));
  double* parts = execution.staging().part_totals();
  device::total_parts(space, label, items_of(region), count,
                      Reduction<Body>{{}, body, region, parts});
  device::total_parts(space, "etdweno::portable::merge_parts", count, 1,
                      MergeParts<Totals, Finish>{{}, parts, out, finish});
}

// This process's totals, on the host.
template <class Body>
auto reduce_here(const Execution& execution, const char* label, const Region& region,
                 const Body& body) {
  std::array<double, Reduction<Body>::count> totals{};
  double* out = execution.device_shape() ? execution.staging().totals() : totals.data();
  reduce_on_device(execution, label, region, body, out);
  if (execution.device_shape()) copy_to_host(execution, totals.data(), out, sizeof totals);
  return totals;
}

// The totals over all processes, on the host.
template <class Body>
auto reduce(const Execution& execution, const char* label, const Region& region, const Body& body) {
  auto totals = reduce_here(execution, label, region, body);
  if (Body::sums > 0) execution.communicator().sum(totals.data(), Body::sums);
  if (Body::maxima > 0) execution.communicator().max(totals.data() + Body::sums, Body::maxima);
  return totals;
}

}  // namespace etdweno::detail
