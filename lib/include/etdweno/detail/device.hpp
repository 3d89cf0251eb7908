// The one place through which the device's launches, copies, fences and allocations pass. Nothing
// here waits but `fence`. The tests put a pretend device in its place.
#pragma once

#include <etdweno/detail/kokkos.hpp>
#include <memory>
#include <string>

#ifdef ETDWENO_DEVICE_HEADER
#include ETDWENO_DEVICE_HEADER
#else

namespace etdweno::detail::device {

// Of doubles, with no value yet.
inline std::shared_ptr<void> allocate(const Space& space, const char* label, std::size_t words) {
  const auto view = std::make_shared<Kokkos::View<double*, Space::memory_space> >(
      Kokkos::view_alloc(space, std::string(label), Kokkos::WithoutInitializing), words);
  return {view, view->data()};
}
inline std::shared_ptr<void> allocate_pinned(const char* label, std::size_t words) {
  const auto view = std::make_shared<Kokkos::View<double*, PinnedSpace> >(
      Kokkos::view_alloc(std::string(label), Kokkos::WithoutInitializing), words);
  return {view, view->data()};
}

template <class ToMemory, class FromMemory>
void copy(const Space& space, void* to, const void* from, std::size_t bytes) {
  Kokkos::deep_copy(space, Unmanaged<char, ToMemory>(static_cast<char*>(to), bytes),
                    Unmanaged<const char, FromMemory>(static_cast<const char*>(from), bytes));
}

inline void copy_to_device(const Space& space, void* to, const void* from, std::size_t bytes) {
  copy<Space::memory_space, Kokkos::HostSpace>(space, to, from, bytes);
}
inline void copy_to_host(const Space& space, void* to, const void* from, std::size_t bytes) {
  copy<Kokkos::HostSpace, Space::memory_space>(space, to, from, bytes);
}
inline void copy_within(const Space& space, void* to, const void* from, std::size_t bytes) {
  copy<Space::memory_space, Space::memory_space>(space, to, from, bytes);
}

inline void fence(const Space& space) {
#if ETDWENO_FENCES_ARE_REPORTED
  space.fence("etdweno::portable::fence");
#else
  std::uint64_t handle = 0;
  Kokkos::Tools::beginFence("etdweno::portable::fence", 0, &handle);
  space.fence();
  Kokkos::Tools::endFence(handle);
#endif
}

// Calls body(item) for item = 0 .. items - 1.
template <class Body>
void for_each(const Space& space, const char* label, Index items, const Body& body) {
  Kokkos::parallel_for(label, Range(space, 0, items), body);
}

template <class Body>
struct TeamTotals {
  Body body;
  Index items, per_team;

  KOKKOS_INLINE_FUNCTION void operator()(const Kokkos::TeamPolicy<Space>::member_type& team) const {
    double totals[Body::count];
    body.clear(totals);
    const Index first = team.league_rank() * per_team;
    const Index last = first + per_team < items ? first + per_team : items;
    for (Index item = first + team.team_rank(); item < last; item += team.team_size())
      body(item, totals);
    ETDWENO_UNROLL
    for (int k = 0; k < Body::count; ++k) {
      if (k < Body::sums) {
        team.team_reduce(Kokkos::Sum<double>(totals[k]));
      } else {
        team.team_reduce(Kokkos::Max<double>(totals[k]));
      }
      team.team_barrier();  // the next total reuses the shared memory
    }
    if (team.team_rank() == 0) body.store(team.league_rank(), totals);
  }
};

// Cuts the items into parts, gathers the totals of each by body(item, totals), and hands them to
// body.store(part, totals). Each thread keeps its totals in registers, whereas parallel_reduce in
// Kokkos 3.4 keeps them in shared memory and stops at 65536 threads.
template <class Body>
void total_parts(const Space& space, const char* label, Index items, int parts, const Body& body) {
  constexpr int team_size = ETDWENO_HOST_BACKEND == 1 ? 1 : 128;
  Kokkos::parallel_for(label, Kokkos::TeamPolicy<Space>(space, parts, team_size),
                       TeamTotals<Body>{body, items, (items + parts - 1) / parts});
}

template <class Body>
struct TeamPhases {
  Body body;
  int first, last;

  KOKKOS_INLINE_FUNCTION void operator()(const Kokkos::TeamPolicy<Space>::member_type& team) const {
    for (int phase = first; phase < last; ++phase) {
      const int items = body.items(phase);
      for (int item = team.team_rank(); item < items; item += team.team_size()) body(phase, item);
      team.team_barrier();
    }
  }
};

// Calls body(phase, item) for item = 0 .. body.items(phase) - 1, in the phases first .. last - 1
// one after another. It is one launch of one team, with a barrier between phases. A team of 256
// threads fits any GPU, however many registers the body takes.
template <class Body>
void in_phases(const Space& space, const char* label, int first, int last, const Body& body) {
  constexpr int team_size = ETDWENO_HOST_BACKEND == 1 ? 1 : 256;
  Kokkos::parallel_for(label, Kokkos::TeamPolicy<Space>(space, 1, team_size),
                       TeamPhases<Body>{body, first, last});
}

template <class Number>
struct AddEarlier {
  Number* values;

  KOKKOS_INLINE_FUNCTION void operator()(Index item, Number& sum, bool is_final) const {
    const Number own = values[item];
    if (is_final) values[item] = sum;
    sum += own;
  }
};

// The exclusive prefix sum: each value becomes the sum of those before it.
template <class Number>
void prefix_sum(const Space& space, const char* label, Index items, Number* values) {
  Kokkos::parallel_scan(label, Range(space, 0, items), AddEarlier<Number>{values});
}

}  // namespace etdweno::detail::device

// Callers include KokkosSparse_spmv.hpp, which is slow to compile, themselves.
#if ETDWENO_SPMV_TAKES_INSTANCE
#define ETDWENO_SPMV(space, alpha, matrix, x, y) \
  KokkosSparse::spmv(space, "N", alpha, matrix, x, 0.0, y)
#else
#define ETDWENO_SPMV(space, alpha, matrix, x, y)                                               \
  (::etdweno::detail::device::fence(space), KokkosSparse::spmv("N", alpha, matrix, x, 0.0, y), \
   Kokkos::fence())
#endif

#endif
