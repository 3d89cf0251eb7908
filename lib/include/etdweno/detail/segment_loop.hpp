// The loop wrapper's two shapes: whole segments on host threads, single cells on a device.
#pragma once

#include <etdweno/detail/device.hpp>
#include <etdweno/detail/execution.hpp>

namespace etdweno::detail {

// Cells first .. first + count - 1 of a segment.
struct Run {
  const Segment& segment;
  int first;
  int count;
};

template <class Body>
struct EachCellOfSegments {
  Body body;
  Region region;

  KOKKOS_INLINE_FUNCTION void operator()(Index item) const {
    const Segment& segment = region.segments[item / region.longest];
    const int cell = static_cast<int>(item % region.longest);
    if (cell < segment.count) body(Run{segment, cell, 1});
  }
};

// Every segment gets as many work items as the longest.
inline Index items_of(const Region& region) { return Index{region.size} * region.longest; }

// Calls body(Run) so that each cell of the region is in exactly one run.
template <class Body>
void for_each_run(const Execution& execution, const char* label, const Region& region,
                  const Body& body) {
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    return execution.run_chunks(label, region.chunks, [&](int chunk) {
      // A copy cannot alias the fields, so it stays in registers.
      const Body local = body;  // NOLINT(performance-unnecessary-copy-initialization)
      for (int s = region.chunk_starts[chunk]; s < region.chunk_starts[chunk + 1]; ++s) {
        local(Run{region.segments[s], 0, region.segments[s].count});
      }
    });
  }
#endif
  device::for_each(execution.instance().space, label, items_of(region),
                   EachCellOfSegments<Body>{body, region});
}

}  // namespace etdweno::detail
