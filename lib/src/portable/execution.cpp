#include <cstdlib>
#include <etdweno/detail/device.hpp>
#include <etdweno/detail/execution.hpp>
#include <etdweno/error.hpp>
#include <sstream>
#include <string>

#include "portable/backend.hpp"
#include "portable/communicator.hpp"
#include "portable/pack.hpp"
#include "portable/spare_memory.hpp"
#include "portable/staging.hpp"
#include "portable/subnormals.hpp"

namespace etdweno::detail {
namespace {

#if ETDWENO_HOST_BACKEND && defined(__SSE2__)
#define ETDWENO_HAS_MXCSR
// Reading the processor's control register is slow too.
thread_local bool flushes_subnormals = false;
#endif

bool wants_device_shape() {
  const char* shape = std::getenv("ETDWENO_LOOP_SHAPE");
  return ETDWENO_HOST_BACKEND == 0 || (shape != nullptr && std::string(shape) == "device");
}

}  // namespace

FlushSubnormals::FlushSubnormals([[maybe_unused]] bool wanted) {
#ifdef ETDWENO_HAS_MXCSR
  if (!wanted || flushes_subnormals) return;
  constexpr unsigned flush_results_and_inputs = 0x8040;
  earlier_mode_ = _mm_getcsr();
  _mm_setcsr(earlier_mode_ | flush_results_and_inputs);
  changed_ = flushes_subnormals = true;
#endif
}

FlushSubnormals::~FlushSubnormals() {
#ifdef ETDWENO_HAS_MXCSR
  if (!changed_) return;
  _mm_setcsr(earlier_mode_);
  flushes_subnormals = false;
#endif
}

Execution::Execution(const Resources& resources)
    : instance_(resources.instance),
      communicator_(resources.communicator),
      spare_memory_(std::make_shared<SpareMemory>()),
      device_shape_(wants_device_shape()) {
  if (!Kokkos::is_initialized()) {
    throw InputError("Kokkos is not initialised: create a Kokkos::ScopeGuard first");
  }
  profiled_ = Kokkos::Tools::profileLibraryLoaded();
  if (!instance_) instance_ = std::make_shared<Instance>();
  if (!communicator_) communicator_ = std::make_shared<Communicator>();
  if (device_shape_) staging_ = std::make_shared<Staging>(instance_);
  if (!device_shape_) threads_ = instance_->space.concurrency();
  totals_.resize(static_cast<std::size_t>(threads_) * totals_per_chunk);
}

void Execution::fence() const {
  if (staging_) return staging_->fence();
  device::fence(instance_->space);
}

void Execution::launch([[maybe_unused]] const char* label, [[maybe_unused]] int chunks,
                       [[maybe_unused]] const void* task,
                       [[maybe_unused]] void (*run)(const void*, int)) const {
#if ETDWENO_HOST_BACKEND
  const auto run_chunk = [=](int chunk) {
    const FlushSubnormals flush;
    run(task, chunk);
  };
  if (chunks == 1 && !profiled_) return run_chunk(0);
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Space>(instance_->space, 0, chunks),
                       [=](int chunk) {
                         run_chunk(chunk);
#ifdef ETDWENO_HAS_MXCSR
                         _mm_sfence();  // other threads may else miss the streamed stores
#endif
                       });
#endif
}

Backend describe_backend() {
  std::string name = Space::name();
  for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
  constexpr int version = KOKKOS_VERSION;
#ifdef ETDWENO_DEVICE_HEADER
  name = "pretend";
#endif
  return {name,
          std::to_string(version / 10000) + "." + std::to_string(version / 100 % 100) + "." +
              std::to_string(version % 100),
          Kokkos::is_initialized() ? Space().concurrency() : 0,
          ETDWENO_HOST_BACKEND == 1 ? 8 * pack_bytes : 64};
}

int device_count() {
  int count = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaGetDeviceCount(&count) != cudaSuccess) count = 0;
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipGetDeviceCount(&count) != hipSuccess) count = 0;
#else
  return count;
#endif
#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP)
  if (count > 0) return count;
  throw SolveError("this is a " + describe_backend().name +
                   " build, and no such GPU or driver was found; on a CPU use the openmp build");
#endif
}

double free_device_memory() {
  std::size_t unused = 0;
  [[maybe_unused]] std::size_t total = 0;
#if defined(KOKKOS_ENABLE_CUDA)
  if (cudaMemGetInfo(&unused, &total) != cudaSuccess) unused = 0;
#elif defined(KOKKOS_ENABLE_HIP)
  if (hipMemGetInfo(&unused, &total) != hipSuccess) unused = 0;
#endif
  return static_cast<double>(unused);
}

std::string describe_configuration() {
  std::ostringstream text;
  Kokkos::print_configuration(text, true);
  return text.str();
}

ProfilingRegion::ProfilingRegion(const Execution& execution, const char* label)
    : open_(execution.profiled()) {
  if (open_) Kokkos::Profiling::pushRegion(label);
}

ProfilingRegion::~ProfilingRegion() {
  if (open_) Kokkos::Profiling::popRegion();
}

}  // namespace etdweno::detail
