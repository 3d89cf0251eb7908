// Force-included when Kokkos 3.4 is compiled with CUDA 13, which dropped this overload.
#pragma once
#ifdef __CUDACC__
#include <cuda_runtime_api.h>
#if CUDART_VERSION >= 13000
inline cudaError_t cudaMemPrefetchAsync(const void* data, size_t bytes, int device,
                                        cudaStream_t stream) {
  const cudaMemLocation location{device < 0 ? cudaMemLocationTypeHost : cudaMemLocationTypeDevice,
                                 device < 0 ? 0 : device};
  return cudaMemPrefetchAsync(data, bytes, location, 0, stream);
}
#endif
#endif
