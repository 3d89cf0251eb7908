// Sums and maxima over a region. The functor names how many `sums` and `maxima` it has, and is
// called as body(cursor, totals), with the sums first.
#pragma once

#include <array>
#include <cfloat>

#include "portable/communicator.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {

template <class Body>
struct Reduction {
  using Real = typename RealOf<Body>::Type;
  using value_type = double[];
  using size_type = int;
  static constexpr int count = Body::sums + Body::maxima;
  static_assert(count <= Execution::totals_per_chunk);
  static_assert(Body::maxima == 0 || std::is_same_v<Real, double>);

  Body body;
  Region region;
  int value_count = count;

  template <class T>
  ETDWENO_INLINE static void clear(T* totals) {
    for (int k = 0; k < count; ++k) {
      totals[k] = T{};
      if constexpr (Body::maxima > 0) totals[k] -= k < Body::sums ? 0 : DBL_MAX;
    }
  }
  ETDWENO_INLINE static double merged(int k, double a, double b) {
    return k < Body::sums ? a + b : larger(b, a);
  }

  KOKKOS_INLINE_FUNCTION void init(double* totals) const { clear(totals); }
  KOKKOS_INLINE_FUNCTION void join(double* totals, const double* part) const {
    for (int k = 0; k < count; ++k) totals[k] = merged(k, totals[k], part[k]);
  }
#if ETDWENO_VOLATILE_JOIN
  KOKKOS_INLINE_FUNCTION void join(volatile double* totals, const volatile double* part) const {
    for (int k = 0; k < count; ++k) totals[k] = merged(k, totals[k], part[k]);
  }
#endif
  KOKKOS_INLINE_FUNCTION void operator()(Index item, double* totals) const {
    const Segment& segment = region.segments[item / region.longest];
    const Index cell = item % region.longest;
    if (cell >= segment.count) return;
    Real part[count];
    clear(part);
    body(OneLane<Real>{segment.offset + cell}, part);
    for (int k = 0; k < count; ++k) totals[k] = merged(k, totals[k], part[k]);
  }
};

// Leaves this process's totals in `out`, which lies in Memory. To a device it does not wait.
template <class Memory, class Body>
void reduce_into(const Execution& execution, const char* label, const Region& region,
                 const Body& body, double* out) {
  using Totals = Reduction<Body>;
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    execution.run_chunks(label, region.chunks, [&](int chunk) {
      using At = Lanes<typename Totals::Real>;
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
    return;
  }
#endif
  Kokkos::parallel_reduce(label, flat_range(execution, region), Totals{body, region},
                          Unmanaged<double, Memory>(out, Totals::count));
}

template <class Body>
void reduce_on_device(const Execution& execution, const char* label, const Region& region,
                      const Body& body, double* device_out) {
  reduce_into<Space::memory_space>(execution, label, region, body, device_out);
}

// The totals over all processes, on the host.
template <class Body>
auto reduce(const Execution& execution, const char* label, const Region& region, const Body& body) {
  std::array<double, Reduction<Body>::count> totals{};
  reduce_into<Kokkos::HostSpace>(execution, label, region, body, totals.data());
  if (execution.device_shape()) execution.fence();
  if (Body::sums > 0) execution.communicator().sum(totals.data(), Body::sums);
  if (Body::maxima > 0) execution.communicator().max(totals.data() + Body::sums, Body::maxima);
  return totals;
}

}  // namespace etdweno::detail
