// Runs a stencil functor over a region. The functor is written once, against the cursor of
// lanes.hpp, and serves both loop shapes.
#pragma once

#include <algorithm>
#include <cassert>
#include <etdweno/detail/segment_loop.hpp>
#include <utility>

#include "portable/lanes.hpp"
#include "portable/region_store.hpp"

namespace etdweno::detail {

// A functor may name its own `Real`, and may offer `bound()`: a functor to run in its place, with
// scalars read from device memory.
template <class Body, class = void>
struct RealOf {
  using Type = double;
};
template <class Body>
struct RealOf<Body, std::void_t<typename Body::Real>> {
  using Type = typename Body::Real;
};
template <class Body>
ETDWENO_INLINE auto ready(const Body& body, int /*preferred*/) -> decltype(body.bound()) {
  return body.bound();
}
template <class Body>
ETDWENO_INLINE const Body& ready(const Body& body, long /*otherwise*/) {
  return body;
}

// Calls body(cursor, totals...) for the cell of a device's work item, if it has one.
template <class Real, class Body, class... Totals>
ETDWENO_INLINE void visit_item(const Region& region, Index item, const Body& body,
                               Totals&... totals) {
  const Segment& segment = region.segments[item / region.longest];
  const auto cell = static_cast<int>(item % region.longest);
  if (cell >= segment.count) return;
  const OneLane<Real> at{segment.offset + cell, &segment};
  body(checked_at_ends(at, region.segments, region.segments + region.size), totals...);
}

template <class Body>
struct AtOneLane {
  Body body;
  Region region;
  ETDWENO_INLINE void operator()(Index item) const {
    visit_item<typename RealOf<Body>::Type>(region, item, ready(body, 0));
  }
};

#if ETDWENO_HOST_BACKEND
template <class At, class Body, class... Totals>
ETDWENO_INLINE void sweep(const Segment* first, const Segment* last, const Body& body,
                          Totals&... totals) {
  for (const Segment* segment = first; segment < last; ++segment) {
    constexpr int look_ahead = 256;
    const bool next_row = segment->count < look_ahead && segment + 1 < last;
    At at{segment->offset, segment->count,
          next_row ? segment[1].offset - segment->offset : look_ahead, segment};
    // Kernels on floats are so short that a second copy without the masks pays.
    if constexpr (At::width > doubles_per_pack) {
      for (; at.remaining >= At::width; at.offset += At::width, at.remaining -= At::width) {
        body(checked_at_ends(At{at.offset, At::width, at.ahead, segment}, first, last), totals...);
      }
      if (at.remaining > 0) body(checked_at_ends(at, first, last), totals...);
    } else {
      for (; at.remaining > 0; at.offset += At::width, at.remaining -= At::width)
        body(checked_at_ends(at, first, last), totals...);
    }
  }
}
#endif

// Calls body(cursor) for every cell.
template <class Body>
void for_each_cell(const Execution& execution, const char* label, const Region& region,
                   const Body& body) {
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    return execution.run_chunks(label, region.chunks, [&](int chunk) {
      const auto local = ready(body, 0);  // a copy cannot alias the fields
      sweep<Lanes<typename RealOf<Body>::Type>>(region.segments + region.chunk_starts[chunk],
                                                region.segments + region.chunk_starts[chunk + 1],
                                                local);
    });
  }
#endif
  device::for_each(execution.instance().space, label, items_of(region),
                   AtOneLane<Body>{body, region});
}

template <class Body>
struct AtOffset {
  Body body;
  ETDWENO_INLINE void operator()(Run run) const {
    for (int i = run.first; i < run.first + run.count; ++i) body(run.segment.offset + i);
  }
};

// Calls body(offset) for every cell: for kernels that branch or gather too much for a cursor.
template <class Body>
void for_each_offset(const Execution& execution, const char* label, const Region& region,
                     const Body& body) {
  for_each_run(execution, label, region, AtOffset<Body>{body});
}

template <class Body>
struct AtIndex {
  Body body;
  KOKKOS_INLINE_FUNCTION void operator()(Index item) const { body(static_cast<int>(item)); }
};

// Calls body(i) for i = 0 .. count - 1: for the small loops over boundaries. An item that belongs
// to a row gives the row's length, so that the thread whose cache holds that row gets it.
template <class Body>
void for_each_index(const Execution& execution, const char* label, int count, const Body& body,
                    [[maybe_unused]] int row_length = 1) {
#if ETDWENO_HOST_BACKEND
  if (!execution.device_shape()) {
    const Index cells = Index{count} * std::max(row_length, 4);
    const auto chunks = static_cast<int>(std::clamp<Index>(
        std::min<Index>(cells / cells_per_thread, count), 1, execution.threads()));
    return execution.run_chunks(label, chunks, [&](int chunk) {
      const Body local = body;
      const auto last = static_cast<int>(Index{count} * (chunk + 1) / chunks);
      for (auto i = static_cast<int>(Index{count} * chunk / chunks); i < last; ++i) local(i);
    });
  }
#endif
  device::for_each(execution.instance().space, label, count, AtIndex<Body>{body});
}

// Calls choose(std::integral_constant<int, value>), for a value in first .. last.
template <int first, int last, class Choose>
void with_constant(int value, const Choose& choose) {
  assert(first <= value && value <= last);
  if constexpr (first < last) {
    if (value != first) return with_constant<first + 1, last>(value, choose);
  }
  choose(std::integral_constant<int, first>{});
}

}  // namespace etdweno::detail
