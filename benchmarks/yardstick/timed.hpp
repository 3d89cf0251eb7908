// Times an opponent with subnormal numbers flushed to zero, as they are in our kernels.
#pragma once

#include <chrono>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace yardstick {

inline void flush_subnormals([[maybe_unused]] bool flush) {
#ifdef __SSE2__
  constexpr unsigned results_and_inputs = 0x8040;
#pragma omp parallel
  _mm_setcsr(flush ? _mm_getcsr() | results_and_inputs : _mm_getcsr() & ~results_and_inputs);
#endif
}

template <class Work>
double seconds_of(const Work& work) {
  flush_subnormals(true);
  const auto start = std::chrono::steady_clock::now();
  work();
  const std::chrono::duration<double> passed = std::chrono::steady_clock::now() - start;
  flush_subnormals(false);
  return passed.count();
}

}  // namespace yardstick
