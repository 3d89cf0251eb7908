// Kokkos, and every difference between its versions and backends that matters here.
#pragma once

#include <Kokkos_Core.hpp>
#include <etdweno/detail/region.hpp>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define ETDWENO_HOST_BACKEND 0
#define ETDWENO_INLINE KOKKOS_FORCEINLINE_FUNCTION
#define ETDWENO_SIMD
#else
#define ETDWENO_HOST_BACKEND 1
#define ETDWENO_INLINE inline __attribute__((always_inline))
#ifdef _OPENMP
#define ETDWENO_SIMD _Pragma("omp simd")
#else
#define ETDWENO_SIMD
#endif
#endif

// Before 3.7 a reduction silently sums unless join() takes volatile arguments.
#define ETDWENO_VOLATILE_JOIN (KOKKOS_VERSION < 30700)
// From 3.5 on, fences take a label and are reported to Kokkos Tools.
#define ETDWENO_FENCES_ARE_REPORTED (KOKKOS_VERSION >= 30500)
// From 4.1 on, spmv takes an execution space instance.
#define ETDWENO_SPMV_TAKES_INSTANCE (KOKKOS_VERSION >= 40100)

namespace etdweno::detail {

using Space = Kokkos::DefaultExecutionSpace;
using Range = Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>;
template <class T, class Memory = Space::memory_space>
using Unmanaged =
    Kokkos::View<T*, Kokkos::LayoutLeft, Memory, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

struct Instance {
  Space space;
};

inline void fence(const Space& space) {
#if ETDWENO_FENCES_ARE_REPORTED
  space.fence("etdweno::portable::fence");
#else
  space.fence();
#endif
}

// Callers include KokkosSparse_spmv.hpp, which is slow to compile, themselves.
#if ETDWENO_SPMV_TAKES_INSTANCE
#define ETDWENO_SPMV(space, alpha, matrix, x, y) \
  KokkosSparse::spmv(space, "N", alpha, matrix, x, 0.0, y)
#else
#define ETDWENO_SPMV(space, alpha, matrix, x, y)                                       \
  (::etdweno::detail::fence(space), KokkosSparse::spmv("N", alpha, matrix, x, 0.0, y), \
   Kokkos::fence())
#endif

}  // namespace etdweno::detail
