#include "portable/buffer.hpp"

#include <cstring>
#include <etdweno/detail/kokkos.hpp>
#include <string>

namespace etdweno::detail {
namespace {

template <class ToMemory, class FromMemory>
void copy_bytes(const Execution& execution, void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  if (!execution.device_shape()) {
    std::memcpy(to, from, bytes);  // spares the many small copies a launch each
    return;
  }
  Kokkos::deep_copy(execution.instance().space,
                    Unmanaged<char, ToMemory>(static_cast<char*>(to), bytes),
                    Unmanaged<const char, FromMemory>(static_cast<const char*>(from), bytes));
}

}  // namespace

std::shared_ptr<void> allocate(const Execution& execution, const char* label, std::size_t bytes,
                               Fill fill) {
  using Words = Kokkos::View<double*, Space::memory_space>;
  const auto view =
      std::make_shared<Words>(Kokkos::view_alloc(execution.instance().space, std::string(label),
                                                 Kokkos::WithoutInitializing),
                              bytes / sizeof(double) + 1);
  if (fill == Fill::zeros) set_zero(execution, view->data(), view->size() * sizeof(double));
  return {view, view->data()};
}

void set_zero(const Execution& execution, void* device, std::size_t bytes) {
  auto* words = static_cast<float*>(device);
  const auto count = static_cast<Index>(bytes / sizeof(float));
  if (!execution.device_shape()) {
    // Each thread first touches about the part that it will work on.
    const int chunks = count < 32768 ? 1 : execution.threads();
    return execution.run_chunks("etdweno::portable::zero", chunks, [=](int chunk) {
      const Index first = count * chunk / chunks;
      std::memset(words + first, 0, (count * (chunk + 1) / chunks - first) * sizeof(float));
    });
  }
  Kokkos::parallel_for(
      "etdweno::portable::zero", Range(execution.instance().space, 0, count),
      KOKKOS_LAMBDA(Index i) { words[i] = 0; });
}

void copy_on_device(const Execution& execution, void* to, const void* from, std::size_t bytes) {
  copy_bytes<Space::memory_space, Space::memory_space>(execution, to, from, bytes);
}

void copy_to_device(const Execution& execution, void* device, const void* host, std::size_t bytes) {
  copy_bytes<Space::memory_space, Kokkos::HostSpace>(execution, device, host, bytes);
  if (execution.device_shape()) execution.fence();
}

void copy_to_host(const Execution& execution, void* host, const void* device, std::size_t bytes) {
  copy_bytes<Kokkos::HostSpace, Space::memory_space>(execution, host, device, bytes);
  if (execution.device_shape()) execution.fence();
}

}  // namespace etdweno::detail
