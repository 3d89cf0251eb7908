// Kokkos, and every difference between its versions and backends that matters here.
#pragma once

#include <Kokkos_Core.hpp>
#include <etdweno/detail/region.hpp>

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL) || \
    defined(ETDWENO_DEVICE_HEADER)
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

// A GPU keeps an array in registers only if every loop over it is unrolled.
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
#define ETDWENO_UNROLL _Pragma("unroll")
#else
#define ETDWENO_UNROLL
#endif

// From 3.5 on, fences take a label and are reported to Kokkos Tools.
#define ETDWENO_FENCES_ARE_REPORTED (KOKKOS_VERSION >= 30500)
// From 4.2 on, spmv takes an execution space instance.
#define ETDWENO_SPMV_TAKES_INSTANCE (KOKKOS_VERSION >= 40200)

namespace etdweno::detail {

using Space = Kokkos::DefaultExecutionSpace;
using Range = Kokkos::RangePolicy<Space, Kokkos::IndexType<Index>>;
template <class T, class Memory = Space::memory_space>
using Unmanaged =
    Kokkos::View<T*, Kokkos::LayoutLeft, Memory, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

// Host memory that a device can copy from and to while the host goes on.
#if defined(KOKKOS_ENABLE_CUDA)
using PinnedSpace = Kokkos::CudaHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_HIP) && KOKKOS_VERSION < 40000
using PinnedSpace = Kokkos::Experimental::HIPHostPinnedSpace;
#elif defined(KOKKOS_ENABLE_HIP)
using PinnedSpace = Kokkos::HIPHostPinnedSpace;
#else
using PinnedSpace = Kokkos::HostSpace;
#endif

struct Instance {
  Space space;
};

}  // namespace etdweno::detail
